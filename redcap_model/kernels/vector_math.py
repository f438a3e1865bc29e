"""Branch-free float32 functions and random bits that the compiler can vectorise.

Calls to the C library's log, exp and sin would keep a loop scalar. These polynomials are good to
about 1e-6, and `log2` keeps that as a relative error near 1, where deep fades are decided.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from .jit import inlined

f32, i32, u32, u64 = np.float32, np.int32, np.uint32, np.uint64
Scalar = Any  # a machine number inside a kernel


def _fit(function: Callable[[Any], Any], low: float, high: float, degree: int) -> tuple[Any, ...]:
    """Chebyshev interpolation, as coefficients from the highest power down."""
    series = np.polynomial.Chebyshev.interpolate(function, degree, domain=[low, high])
    return tuple(f32(c) for c in series.convert(kind=np.polynomial.Polynomial).coef[::-1])


_LOG2 = _fit(lambda x: np.log2(1 + x) / x, 0.5**0.5 - 1, 2**0.5 - 1, 7)
_EXP2 = _fit(np.exp2, -0.5, 0.5, 5)
_SIN_PI = _fit(lambda square: np.pi * np.sinc(np.sqrt(square)), 0, 0.25, 3)
_SQRT_HALF_BITS = int(f32(0.5**0.5).view(i32))


def _reinterpret(source: Any, target: Any) -> Any:
    def typed(context: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), emit

    return intrinsic(typed)


bits_of = _reinterpret(types.float32, types.int32)
float_of = _reinterpret(types.int32, types.float32)


@inlined
def _horner(coefficients: tuple[Scalar, ...], x: Scalar) -> Scalar:
    total = coefficients[0]
    for index in range(1, len(coefficients)):
        total = total * x + coefficients[index]
    return total


@inlined
def log2(x: Scalar) -> Scalar:
    exponent = i32(i32(bits_of(x) - _SQRT_HALF_BITS) >> 23)
    excess = float_of(i32(bits_of(x) - i32(exponent << 23))) - f32(1)
    return f32(exponent) + excess * _horner(_LOG2, excess)


@inlined
def exp2(x: Scalar) -> Scalar:
    """For x within ±126."""
    whole = np.rint(x)
    # Adding 2²³ leaves the biased exponent in the low bits, with no conversion to an integer.
    scale = float_of(i32(bits_of(whole + f32(2**23 + 127)) << 23))
    return scale * _horner(_EXP2, x - whole)


@inlined
def sin_pi(x: Scalar) -> Scalar:
    """sin(πx) for x within ±1/2."""
    return x * _horner(_SIN_PI, x * x)


@inlined
def abs_sin_pi(x: Scalar) -> Scalar:
    return abs(sin_pi(x - np.rint(x)))


@inlined
def mix64(state: Scalar, step: Scalar) -> Scalar:
    """Output number `step` of the SplitMix64 generator (Steele, Lea and Flood) from `state`."""
    x = u64(state) + (u64(step) + u64(1)) * u64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> u64(27))) * u64(0x94D049BB133111EB)
    return x ^ (x >> u64(31))


@inlined
def _unfinished_mix32(counter: Scalar, key: Scalar) -> Scalar:
    x = u32(counter + key)
    x = u32(u32(x ^ u32(x >> u32(16))) * u32(0x7FEB352D))
    return u32(u32(x ^ u32(x >> u32(15))) * u32(0x846CA68B))


@inlined
def mix32(counter: Scalar, key: Scalar) -> Scalar:
    """32 random bits from a counter and a key, with the multipliers of Wellons' lowbias32."""
    x = _unfinished_mix32(counter, key)
    return u32(x ^ u32(x >> u32(16)))


@inlined
def rough_complement(counter: Scalar, key: Scalar) -> Scalar:
    """2¹⁶·(1 − `uniform`), to within 1. The last step of the hash leaves these bits alone."""
    return f32(i32(u32(~_unfinished_mix32(counter, key)) >> u32(16)))


@inlined
def uniform(counter: Scalar, key: Scalar) -> Scalar:
    """In (0, 1]."""
    return (f32(i32(mix32(counter, key) >> u32(1))) + f32(0.5)) * f32(2.0**-31)


@inlined
def exponential(counter: Scalar, key: Scalar) -> Scalar:
    """With mean 1."""
    return abs(log2(uniform(counter, key)) * f32(0.6931471805599453))


@inlined
def normal_pair(counter: Scalar, radius_key: Scalar, angle_key: Scalar) -> tuple[Scalar, Scalar]:
    """Two independent standard normals, by the Box-Muller transform."""
    radius = np.sqrt(f32(2) * exponential(counter, radius_key))
    half_turns = f32(i32(mix32(counter, angle_key))) * f32(2.0**-31)  # in [-1, 1]
    past_quarter = f32(0.5) - abs(half_turns)
    sine = np.copysign(sin_pi(f32(0.5) - abs(past_quarter)), half_turns)
    return radius * sin_pi(past_quarter), radius * sine


@inlined
def key_pair(state: Scalar, step: Scalar) -> tuple[Scalar, Scalar]:
    bits = mix64(state, step)
    return u32(bits), u32(bits >> u64(32))
