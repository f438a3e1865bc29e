"""Fill Numba's cache on two cores, so that no test worker or server compiles the same again."""

import gc
from concurrent.futures import ProcessPoolExecutor

from redcap_model.flights.compilation import compile_flight_kernels
from redcap_model.hovers.planner import compile_hover_kernels
from redcap_model.paper.solver import compile_kernels


def main() -> None:
    with ProcessPoolExecutor(2, initializer=gc.disable) as pool:  # collecting slows the compiler
        steps = compile_flight_kernels, compile_hover_kernels, compile_kernels
        for compiling in [pool.submit(step) for step in steps]:
            compiling.result()


if __name__ == "__main__":
    main()
