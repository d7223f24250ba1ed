#!/usr/bin/env bash
# The runs behind the tables in this folder. DATA is the folder of the real recordings.
#   runs.sh make [STUDY...]    run the studies in full, and copy their tables here
#   runs.sh check [STUDY...]   repeat the demo and a cut of each other study, and compare
#   runs.sh list               name the studies
set -euo pipefail
cd "$(dirname "$0")/../.."
mode=$1 && shift
wanted=" $* "
DATA=${DATA:-../shared/data}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

make_tables() {
    local name=$1 out=results/$1 reference=results/reference/$1
    shift
    if [[ $name == *followups-eegmmidb && -d results/eegmmidb/store ]]; then # the same search
        mkdir -p "$out" && cp -r results/eegmmidb/store "$out"
    fi
    bcibench run "$name" --out "$out" "$@"
    mkdir -p "$reference"
    cp "$out"/{optimum,scores,anova}.csv "$reference"
    # A grid of thousands of cells is too large to commit.
    if [ "$(wc -l <"$out/grid.csv")" -lt 1000 ]; then cp "$out/grid.csv" "$reference"; fi
}

check_tables() {
    local name=$1 protocol=$2 out=$scratch/$1 subset=()
    shift 2
    printf 'extends = "%s"\n[protocol]\n%s\n' "$name" "$protocol" >"$out.toml"
    bcibench run "$out.toml" --out "$out" --jobs 1 "$@" >"$out.log" 2>&1 ||
        { cat "$out.log" && exit 1; }
    if [ "$name" != demo ]; then
        subset=(--subset)
        rm "$out/anova.csv" # of fewer subjects or methods, it is another ANOVA
    fi
    bcibench compare "results/reference/$name" "$out" ${subset[@]+"${subset[@]}"} 2>&1 |
        sed "s/^/$name: /"
}

# study NAME FOLDER PROTOCOL [OPTION...]: the last two make the cut.
study() {
    local name=$1 folder=$DATA/$2 protocol=$3
    shift 3
    [[ $wanted == "  " || $wanted == *" $name "* ]] || return 0
    if [ "$mode" = list ]; then
        echo "$name"
        return
    fi
    if [ "$name" != demo ] && [ ! -d "$folder" ]; then
        echo "$name: skipped, as there is no $folder."
        return
    fi
    if [[ $folder == */mne_data ]]; then # MOABB may write into its cache
        cp -r "$folder" "$scratch" && folder=$scratch/mne_data && chmod -R u+w "$folder"
    fi
    if [ "$mode" = make ]; then
        make_tables "$name" --data "$folder"
    else
        check_tables "$name" "$protocol" --data "$folder" "$@"
    fi
}

transfer='evaluations = ["ST"]'
own=$transfer$'\noptimizations = ["individual"]'

study demo . ''
study graz2003 graz2003 "$own" --methods xUAR,logBP
study eegmmidb eegmmidb "$own" --methods xUAR,logBP --subjects S007
study brunner2011-followups-eegmmidb eegmmidb "$own" --methods xUAR-p5 --subjects S002
study chowdhury2018-eegmmidb eegmmidb "$transfer" --methods TDP-LDA
study chowdhury2018-physionet mne_data "$transfer" --methods AAR-LDA
study hu2013 graz2003 '' --methods AR,JR+SP
study burke2005 berlin2003 "$transfer" --methods AR,ARX
study dornhege2003 berlin2003 "$transfer" --methods PROB
study baselines graz2003 '' --methods evidence,FBCSP,tangent-space
study baselines-berlin2003 berlin2003 '' --methods PROB
