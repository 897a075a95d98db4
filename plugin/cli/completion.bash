# shellcheck shell=bash
# Bash completion for mcsec. The options come from the command's own help.
_mcsec() {
    local current=${COMP_WORDS[COMP_CWORD]} words=
    if ((COMP_CWORD == 1)); then
        words="check decrypt keys report rules --help --version"
    else
        case ${COMP_WORDS[COMP_CWORD - 1]} in
        --format) words="text jsonl csv junit html" ;;
        --require) words="confidentiality integrity confidentiality,integrity" ;;
        --ignore) words=$("$1" rules | grep -o '^[a-z-]\+') ;;
        *) [[ $current == -* ]] && words=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | grep -o -- '--[a-z-]\+') ;;
        esac
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -F _mcsec mcsec
