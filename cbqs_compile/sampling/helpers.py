"""How the parts of the sampling kernels are compiled."""

from typing import cast

import numba

from cbqs_compile.jit import Function


def helper(function: Function) -> Function:
    """Compile a function that allocates nothing, for kernels to call.

    It counts no references, which for a tuple of arrays would cost more than its own work. And
    LLVM inlines it in a fraction of the time that Numba takes for `inlined`.
    """
    return cast(Function, numba.njit(_nrt=False, forceinline=True, error_model="numpy")(function))
