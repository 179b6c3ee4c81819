#!/bin/sh
# Rebuild the shipped parameters of wavelet, multiscale and postal, and the study's rival to postal.
# Run from the checkout, with the `train` extra: sh benchmarks/study/refit.sh [PHOTOS]
set -eu
photos=$(cd "${1:-../shared/photos}" && pwd)
models=src/pagesieve/models
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Every tenth photograph is kept for the test pages, whose seeds start at 900000.
mkdir "$work/photos"
LC_ALL=C ls "$photos" | awk 'NR % 10' | while read -r name; do ln -s "$photos/$name" "$work/photos"; done

pages() { # folder, kind, scan, size, first seed, count
    pagesieve generate -o "$work/$1" --kind "$2" --scan "$3" --size "$4" --seed "$5" --count "$6" \
        --photos "$work/photos"
}
pages print article never 1275x1650 1000 28
pages print paper never 1275x1650 1100 3
pages print report never 1275x1650 1200 3
pages print magazine never 1275x1650 1300 4
pages print brochure never 1275x1650 1400 2
pages print article always 1275x1650 1500 4
pages mail envelope always 1425x620 2000 52
# A few articles, so that the tree knows photographs and running text.
pages mail article mixed 1275x1650 2100 12

pagesieve train "$work/print" --method wavelet -o $models/wavelet.json
pagesieve train "$work/print" --method multiscale -o $models/multiscale.json
pagesieve train "$work/mail" --method postal -o $models/postal.json
pagesieve train "$work/mail" --method multiscale -o benchmarks/study/multiscale-envelopes.json \
    --option block_size=32 --option resolutions=2
