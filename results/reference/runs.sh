#!/usr/bin/env bash
# The runs behind the tables in this folder. DATA is the folder of the real recordings.
#   runs.sh make [STUDY...]   run the studies in full and copy their tables here
#   runs.sh check             repeat a cut of each, and compare it with those tables
set -euo pipefail
cd "$(dirname "$0")/../.."
mode=$1 && shift
DATA=${DATA:-../shared/data}
WORK=${WORK:-results}
REFERENCE=results/reference
wanted=" $* "

# study NAME FOLDER [OPTIONS OF THE CUT...]. A file cuts/NAME.toml narrows the study further.
study() {
    local name=$1 folder=$2 data=() scratch
    shift 2
    [[ $wanted == "  " || $wanted == *" $name "* ]] || return 0
    if [ "$folder" != simulated ]; then
        if [ ! -d "$DATA/$folder" ]; then
            echo "Skipped $name: there is no $DATA/$folder."
            return
        fi
        data=(--data "$DATA/$folder")
    fi
    scratch=$(mktemp -d)
    if [ "$folder" = mne_data ]; then # MOABB may write into its cache
        cp -r "$DATA/$folder" "$scratch/data" && chmod -R u+w "$scratch/data"
        data=(--data "$scratch/data")
    fi
    if [ "$mode" = make ]; then
        bcibench run "$name" --out "$WORK/$name" "${data[@]}"
        mkdir -p "$REFERENCE/$name"
        cp "$WORK/$name"/{optimum,scores,anova}.csv "$REFERENCE/$name"
        # A grid of thousands of cells is too large to commit.
        if [ "$(wc -l <"$WORK/$name/grid.csv")" -lt 1000 ]; then
            cp "$WORK/$name/grid.csv" "$REFERENCE/$name"
        fi
    else
        local file=$name subset=()
        [ -f "$REFERENCE/cuts/$name.toml" ] && file=$REFERENCE/cuts/$name.toml
        [ "$name" = demo ] || subset=(--subset)
        bcibench run "$file" --out "$scratch/out" "${data[@]}" "$@" >"$scratch/log" 2>&1 ||
            { cat "$scratch/log" && exit 1; }
        # An ANOVA of fewer subjects or methods is another ANOVA.
        [ "$name" = demo ] || rm "$scratch/out/anova.csv"
        echo -n "$name: "
        bcibench compare "$REFERENCE/$name" "$scratch/out" "${subset[@]}"
    fi
    rm -r "$scratch"
}

study demo simulated
