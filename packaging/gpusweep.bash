# Bash completion for gpusweep.
_gpusweep() {
    local word=${COMP_WORDS[COMP_CWORD]} choices=
    case ${COMP_WORDS[COMP_CWORD - 1]} in
    --backend) choices="auto cuda cpu reference" ;;
    --route) choices="auto fused sparse" ;;
    --isa) choices="auto avx512 avx2 portable" ;;
    --objective) choices="anytime final rate" ;;
    --specialise) choices="auto always never" ;;
    --devices) choices="all" ;;
    --set | --threads | --shard | --batch | --checkpoint) ;;
    *)
        if [[ $word == -* ]]; then
            choices="--out --set --backend --threads --devices --route --isa --shard --batch
                     --checkpoint --objective --unconstrained --json --no-figures --quiet --help
                     --version --specialise --keep-source"
        else
            ((COMP_CWORD > 1)) || choices="check theory tune verify bench report merge methods devices"
            mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word"
                compgen -d -- "$word"
                compgen -f -X '!*.toml' -- "$word")
            return
        fi
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o filenames -F _gpusweep gpusweep gpusweep-mpi
