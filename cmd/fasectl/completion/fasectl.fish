# Completion for fasectl in fish. The program itself says what may come next.
function __fasectl_complete
    set -l before (commandline -opc)
    set -l word (commandline -ct)
    set -l flag (string match -r -- '^--[^=]*=' "$word")
    set -l value (string replace -r -- '^--[^=]*=' '' "$word")
    set -l lines (command fasectl completion next -- $before[2..] "$word" 2>/dev/null)
    set -l choices $lines[2..]
    switch "$lines[1]"
        case files
            set choices (__fish_complete_path "$value")
        case folders
            set choices (__fish_complete_directories "$value")
    end
    string join \n -- "$flag"$choices
end
complete -c fasectl -f -a '(__fasectl_complete)'
