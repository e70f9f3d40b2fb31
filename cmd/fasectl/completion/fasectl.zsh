#compdef fasectl
# Completion for fasectl in zsh. The program itself says what may come next.
_fasectl() {
	local -a lines choices
	lines=("${(@f)$(command fasectl completion next -- "${(@)words[2,CURRENT-1]}" "$PREFIX" 2>/dev/null)}")
	compset -P 1 '--*='
	case $lines[1] in
	files) _files ;;
	folders) _files -/ ;;
	*)
		choices=("${(@)lines[2,-1]/$'\t'/:}")
		_describe fasectl choices
		;;
	esac
}
if [[ $funcstack[1] == _fasectl ]]; then
	_fasectl "$@"
else
	compdef _fasectl fasectl
fi
