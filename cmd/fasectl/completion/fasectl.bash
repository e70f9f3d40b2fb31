# Completion for fasectl in bash. The program itself says what may come next.
_fasectl() {
	local kind line
	COMPREPLY=()
	{
		read -r kind
		while IFS= read -r line; do COMPREPLY+=("${line%%$'\t'*}"); done
	} < <(command fasectl completion next -- "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
	case $kind in
	files) compopt -o default ;;
	folders) compopt -o dirnames ;;
	esac
}
complete -F _fasectl fasectl
