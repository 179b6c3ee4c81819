#!/bin/sh
# Rebuild the shipped parameters of wavelet, multiscale and postal, and the study's rival to postal.
# Run from the checkout, with the `train` extra: sh benchmarks/study/refit.sh [print|mail]
set -eu
photos=$(cd "${PHOTOS:-../shared/photos}" && pwd)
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

if [ "${1:-print}" = print ]; then
    pages print article never 1275x1650 1000 24
    pages print paper,report,magazine,brochure never 1275x1650 1100 8
    pages print article always 1275x1650 1500 2
    # Clean pages often arrive as JPEG, whose ringing the thresholds must bear.
    pages print/jpeg article never 1275x1650 1600 8
    python - "$work/print/jpeg" <<'END'
import pathlib, sys
from PIL import Image
for page in pathlib.Path(sys.argv[1]).glob("*[0-9].png"):
    Image.open(page).save(page.with_suffix(".jpg"), quality=85)
    page.unlink()
END
    # Left free, these drift to values that suit spotless pages only, or that turn the global decision off.
    held="--option bin_noise=3 --option valley=0.05 --option peak_radius=0"
    pagesieve train "$work/print" --method wavelet -o $models/wavelet.json $held --option min_concentration=0.3
    pagesieve train "$work/print" --method multiscale -o $models/multiscale.json $held \
        --option min_concentration=0.5 --option bin_radius=3 --option chi_square_growth=1 \
        --option paper_tolerance=64
fi

if [ "${1:-mail}" = mail ]; then
    pages mail envelope always 1425x620 2000 52
    # A few articles, so that the tree knows photographs and running text.
    pages mail article mixed 1275x1650 2100 12
    pagesieve train "$work/mail" --method postal -o $models/postal.json
    pagesieve train "$work/mail" --method multiscale -o benchmarks/study/multiscale-envelopes.json \
        --option block_size=32 --option resolutions=2
fi
