import subprocess
import sys

from support import ROOT

SCRIPT = """
import gc, runpy, sys
import numba, pagesieve
from pagesieve.compression.pages.kernels import compile_coders
from PIL import Image

def signatures():
    kernels = [item for item in gc.get_objects() if issubclass(type(item), numba.core.dispatcher.Dispatcher)]
    return {(kernel.__qualname__, str(types)) for kernel in kernels for types in kernel.signatures}

runpy.run_module("pagesieve.precompile", run_name="__main__")
ready = signatures()
for mode, side in ("RGB", 900), ("L", 500), ("1", 2300):
    page = Image.open(sys.argv[1]).resize((side * 3 // 4, side)).convert(mode)
    pagesieve.segment(page).regions
    page.save("scan.pdf", resolution=200)
    pagesieve.compress("scan.pdf", "small.pdf", preset="small")
compile_coders()
assert ready and signatures() == ready, signatures() - ready
"""


def test_nothing_is_left_to_compile(tmp_path):
    subprocess.run([sys.executable, "-c", SCRIPT, ROOT / "examples/page.jpg"], cwd=tmp_path, check=True)
