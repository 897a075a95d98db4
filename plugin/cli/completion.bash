# shellcheck shell=bash
# Bash completion for mcsec. The options come from the command's own help.
_mcsec() {
    local current=${COMP_WORDS[COMP_CWORD]} words=
    if ((COMP_CWORD == 1)); then
        words="calls check decrypt keys protect report rules --help --version"
    else
        case ${COMP_WORDS[COMP_CWORD - 1]} in
        --format) [[ ${COMP_WORDS[1]} == calls ]] && words="text jsonl csv" || words="text jsonl csv junit html" ;;
        --limit) words="setup= access=" && compopt -o nospace 2>/dev/null ;;
        --spoil) words="signature ciphertext" ;;
        --require) words="confidentiality integrity both media none" ;;
        -C | --profile) _mcsec_profiles "$current" && return ;;
        --ignore) words=$("$1" rules | grep -o '^[a-z-]\+') ;;
        *) [[ $current == -* ]] && words=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | grep -o -- '--[a-z-]\+') ;;
        esac
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

# A profile's name may have blanks, so the names are quoted.
_mcsec_profiles() {
    local path name personal=${WIRESHARK_CONFIG_DIR:-${XDG_CONFIG_HOME:-$HOME/.config}/wireshark}
    COMPREPLY=()
    for path in {"$personal",/usr/share/wireshark}/profiles/*; do
        printf -v name %q "${path##*/}"
        [[ -d $path && $name == "$1"* ]] && COMPREPLY+=("$name")
    done
    return 0
}
complete -o default -F _mcsec mcsec
