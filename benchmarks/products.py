"""The cost of a multiply-add in a large product, and its share of the processor's peak.

    python benchmarks/products.py

The product has the shape of a strip of a Gram matrix of O(2) at Lambda = 25, and includes its
packing. Two numbers of n digits take n^2 multiplications, and half of that in Winograd's
pairs. The peak is the rate of a loop of nothing but independent vector multiplications, which
needs ``cc``.
"""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import machine, print_table

from sage_boot.arithmetic import BigArray
from sage_boot.arithmetic.library import load

ROWS, INNER, COLUMNS = 128, 1024, 512
GRAM = 8  # the mode of kernel/matrix.h
PRECISIONS = (104, 156, 208, 312, 448)
# For each kernel: its multiplication, and the lanes of that.
PEAKS = {"avx512-ifma": ("vpmadd52huq", "zmm", 8), "avx2": ("vfmadd231pd", "ymm", 4)}
LOOP = """
#include <stdio.h>
#include <time.h>
int main(void) {
    __asm__ volatile("vzeroall");
    clock_t began = clock();
    for (long i = 0; i < 20000000; i++) __asm__ volatile("%s");
    printf("%%g", (double)(clock() - began) / CLOCKS_PER_SEC / (12 * 2e7));
}
"""


def peak_seconds(kernel):
    """Return the time of one lane's multiplication."""
    name, register, lanes = PEAKS[kernel]
    body = ";".join(f"{name} %{register}14, %{register}15, %{register}{i}" for i in range(12))
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(folder, "peak.c"), Path(folder, "peak")
        source.write_text(LOOP % body)
        subprocess.run(["cc", "-O1", source, "-o", program], check=True)
        return min(float(subprocess.check_output([program])) for _ in range(5)) / lanes


def product_seconds(precision):
    """Return the time of one multiply-add."""
    rng = np.random.default_rng(1)
    pool = BigArray.of(rng.normal(size=997).tolist(), precision) / 3
    a, b = (pool[rng.integers(997, size=(rows, INNER))] for rows in (ROWS, COLUMNS))
    target, times = BigArray.zeros((ROWS, COLUMNS), precision), []
    for _ in range(5):
        began = time.thread_time()
        load().matrix_product(target.as_matrix(), a.as_matrix(), b.T.as_matrix(), GRAM)
        times.append(time.thread_time() - began)
    return min(times) / (ROWS * INNER * COLUMNS)


def rows():
    for kernel in (*PEAKS, "portable"):
        if not load().choose_path(kernel.encode()):
            continue
        peak, cells = peak_seconds(kernel) if kernel in PEAKS else None, []
        for bits in PRECISIONS:
            seconds = product_seconds(bits)
            share = f" ({peak * (-(-bits // 52)) ** 2 / 2 / seconds:.0%})" if peak else ""
            cells.append(f"{seconds * 1e9:.2f}{share}")
        yield [f"`{kernel}`", *cells]


if __name__ == "__main__":
    print(f"{machine()}; nanoseconds, and the share of the peak\n")
    print_table(["Kernel", *(f"{bits} bits" for bits in PRECISIONS)], rows())
