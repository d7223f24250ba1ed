#!/usr/bin/env bash
# The replication of docs/replication.md. DATA is the folder of the real recordings.
#   run.sh                 run every study, pool them, and copy the summary tables here
#   run.sh NAME...         run only these, such as hu2013-iv2b
#   run.sh pool            pool what has been run, and copy the summary tables here
#   run.sh check           repeat a cut of it, and compare
set -euo pipefail
cd "$(dirname "$0")/../.."
here=results/replication
DATA=${DATA:-../shared/data}
OUT=${OUT:-results/replication-runs}
wanted=" $* "

# run STUDY DATASET [OPTION...]: a data set is a file in data/, or else a built-in one.
run() {
    local study=$1 dataset=$2 folder=${2%-c3c4}
    shift 2
    [[ $wanted == "  " || $wanted == *" $(basename "$study" .toml)-$folder "* ]] || return 0
    [ -f "$here/studies/$study" ] && study=$here/studies/$study
    [ -f "$here/data/$dataset.toml" ] && dataset=$here/data/$dataset.toml
    bcibench run "$study" --dataset "$dataset" --data "$DATA/$folder" \
        --out "$OUT/$(basename "$study" .toml)-$folder" ${JOBS:+--jobs "$JOBS"} "$@"
}

if [ "$wanted" = " check " ]; then
    if [ ! -d "$DATA/iv2b" ]; then echo "replication: skipped, as there is no $DATA/iv2b." && exit; fi
    OUT=$(mktemp -d) wanted=" hu2013-iv2b "
    trap 'rm -rf "$OUT"' EXIT
    run hu2013.toml iv2b-c3c4 --subjects 1,4 --jobs 1 >"$OUT/log" 2>&1 || { cat "$OUT/log" && exit 1; }
    rm "$OUT"/hu2013-iv2b/{anova,optimum}.csv
    bcibench compare "$here/tables/hu2013-iv2b" "$OUT/hu2013-iv2b" --subset | sed "s/^/replication: /"
    exit
fi

# The whole grid would take hours for brunner2011. Every other study searches all of its grid.
run brunner2011.toml iv2b --search fast
run brunner2011.toml physionet78-c3c4 --search fast
run brunner2011.toml graz2003 --search fast
run chowdhury2018.toml iv2b
run chowdhury2018.toml physionet78
run chowdhury2018.toml graz2003
run hu2013.toml iv2b-c3c4
run hu2013.toml physionet78-c3c4
run hu2013 graz2003
# iv2b is band-passed, and so has none of the slow potentials that these two are about.
run burke2005.toml physionet78-c3c4
run burke2005 berlin2003
run dornhege2003.toml physionet78
run dornhege2003 berlin2003
run baselines.toml iv2b --methods logBP,xVAR,TDP,JR,SP,JR+SP,CSP,FBCSP,tangent-space,evidence,aligned-bands
run baselines.toml physionet78
run baselines.toml graz2003
run baselines.toml berlin2003
run recommendation.toml iv2b
run recommendation.toml physionet78
run few-trials.toml iv2b

[[ $wanted == "  " || $wanted == " pool " ]] || exit 0
for study in brunner2011 chowdhury2018 hu2013 burke2005 dornhege2003 baselines recommendation; do
    bcibench meta "$OUT/$study"-* --out "$OUT/pooled/$study"
    mkdir -p "$here/tables/pooled-$study"
    cp "$OUT/pooled/$study"/{meta,datasets}.csv "$here/tables/pooled-$study"
done
for folder in "$OUT"/*-*; do
    mkdir -p "$here/tables/$(basename "$folder")"
    python "$here/summarise.py" "$folder" "$here/tables/$(basename "$folder")"
done
python "$here/headline.py"
