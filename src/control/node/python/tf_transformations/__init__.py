"""Euler angles, quaternions (x, y, z, w) and 4 by 4 matrices.

`axes` is `s` for static or `r` for rotating axes, and then the three axes in order.
"""

from __future__ import annotations

import math
from typing import Any

from robot_cli_ros import rigid
from robot_cli_ros.rigid import Numbers


def _array(values: Any) -> Any:
    import numpy

    return numpy.array(values, dtype=float)


def _vector(values: Numbers) -> Any:
    """An array where there is numpy, so that a node which only makes quaternions needs none."""
    try:
        return _array(values)
    except ImportError:
        return list(values)


def quaternion_about_axis(angle: float, axis: Numbers) -> Any:
    scale = math.sin(angle / 2) / (math.hypot(*axis[:3]) or 1)
    return _vector([*(part * scale for part in axis[:3]), math.cos(angle / 2)])


def quaternion_from_euler(ai: float, aj: float, ak: float, axes: str = "sxyz") -> Any:
    result = rigid.IDENTITY[1]
    for angle, axis in zip((ai, aj, ak), axes[1:]):
        turn = [*(math.sin(angle / 2) * (axis == name) for name in "xyz"), math.cos(angle / 2)]
        result = rigid.multiply(turn, result) if axes[0] == "s" else rigid.multiply(result, turn)
    return _vector(result)


def euler_from_matrix(matrix: Any, axes: str = "sxyz") -> tuple[float, float, float]:
    m = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    # Turns about rotating axes equal the same turns about static ones in reverse order.
    i, j, last = ("xyz".index(name) for name in (axes[1:] if axes[0] == "s" else axes[:0:-1]))
    k = 3 - i - j
    sign = 1 if (j - i) % 3 == 1 else -1
    if last == i:
        spread = math.hypot(m[i][j], m[i][k])
        angles = [math.atan2(m[i][j], m[i][k]), math.atan2(spread, m[i][i]), math.atan2(m[j][i], -m[k][i])]
    else:
        spread = math.hypot(m[i][i], m[j][i])
        angles = [math.atan2(m[k][j], m[k][k]), math.atan2(-m[k][i], spread), math.atan2(m[j][i], m[i][i])]
    if spread < 1e-12:
        # Gimbal lock: the first angle takes the whole turn.
        angles = [math.atan2(-m[j][k], m[j][j]), angles[1], 0.0]
    first, second, third = (sign * angle for angle in angles)
    return (first, second, third) if axes[0] == "s" else (third, second, first)


def euler_from_quaternion(quaternion: Numbers, axes: str = "sxyz") -> tuple[float, float, float]:
    return euler_from_matrix(rigid.matrix(quaternion[:4]), axes)


def quaternion_matrix(quaternion: Numbers) -> Any:
    return _array([*([*row, 0] for row in rigid.matrix(quaternion[:4])), [0, 0, 0, 1]])


def quaternion_from_matrix(matrix: Any) -> Any:
    m = _array(matrix)[:3, :3]
    skew = [m[2, 1] - m[1, 2], m[0, 2] - m[2, 0], m[1, 0] - m[0, 1]]
    if m.trace() > 0:
        return _array(rigid.normalised([*skew, 1 + m.trace()]))
    # Near a half turn, the largest part of the axis is the best conditioned.
    i = m.diagonal().argmax()
    axis = m[i] + m[:, i]
    axis[i] += 1 - m.trace()
    return _array(rigid.normalised([*axis, skew[i]]))


def euler_matrix(ai: float, aj: float, ak: float, axes: str = "sxyz") -> Any:
    return quaternion_matrix(quaternion_from_euler(ai, aj, ak, axes))


def quaternion_multiply(quaternion1: Numbers, quaternion0: Numbers) -> Any:
    return _vector(rigid.multiply(quaternion1, quaternion0))


def quaternion_conjugate(quaternion: Numbers) -> Any:
    return _vector(rigid.conjugate(quaternion))


def quaternion_inverse(quaternion: Numbers) -> Any:
    square = sum(part * part for part in quaternion)
    return _vector([part / square for part in rigid.conjugate(quaternion)])


def quaternion_slerp(quat0: Numbers, quat1: Numbers, fraction: float) -> Any:
    return _vector(rigid.slerp(rigid.normalised(quat0), rigid.normalised(quat1), fraction))


def identity_matrix() -> Any:
    return quaternion_matrix(rigid.IDENTITY[1])


def translation_matrix(direction: Numbers) -> Any:
    matrix = identity_matrix()
    matrix[:3, 3] = direction[:3]
    return matrix


def translation_from_matrix(matrix: Any) -> Any:
    return _array(matrix)[:3, 3]


def rotation_matrix(angle: float, direction: Numbers, point: Numbers | None = None) -> Any:
    matrix = quaternion_matrix(quaternion_about_axis(angle, direction))
    if point is not None:
        matrix[:3, 3] = point[:3] - matrix[:3, :3] @ point[:3]
    return matrix


def compose_matrix(*, angles: Numbers = (0, 0, 0), translate: Numbers = (0, 0, 0)) -> Any:
    return translation_matrix(translate) @ euler_matrix(angles[0], angles[1], angles[2])


def concatenate_matrices(*matrices: Any) -> Any:
    product = identity_matrix()
    for matrix in matrices:
        product = product @ matrix
    return product


def inverse_matrix(matrix: Any) -> Any:
    import numpy

    return numpy.linalg.inv(matrix)


def vector_norm(data: Numbers) -> float:
    return math.hypot(*data)


def unit_vector(data: Numbers) -> Any:
    return _array(data) / vector_norm(data)
