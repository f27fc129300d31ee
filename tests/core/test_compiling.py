import subprocess
import sys

KERNELS = ("ground_motion.spectra", "io.csv_kernel", "risk.kernel", "vulnerability.analysis.kernel")
NO_FOLDER = """
import numba.core.caching
def refuse(self):
    raise OSError("read-only")
numba.core.caching._CacheLocator.ensure_cache_path = refuse
"""


def test_every_kernel_loads_where_its_machine_code_cannot_be_kept():
    code = NO_FOLDER + "".join(f"import seisregion.{name}\n" for name in KERNELS)
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
