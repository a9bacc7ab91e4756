"""Quaternions (x, y, z, w) and rigid motions, in plain Python."""

from __future__ import annotations

import math
from typing import Any, Sequence, Tuple

Numbers = Sequence[float]
# A translation and a rotation.
Motion = Tuple[Numbers, Numbers]
IDENTITY: Motion = ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0))


def multiply(a: Numbers, b: Numbers) -> Numbers:
    ax, ay, az, aw = a
    bx, by, bz, bw = b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )


def conjugate(q: Numbers) -> Numbers:
    return (-q[0], -q[1], -q[2], q[3])


def normalised(q: Numbers) -> Numbers:
    """A quaternion of zeros, as a new ROS 1 message has, stands for no rotation."""
    norm = math.sqrt(sum(part * part for part in q))
    return IDENTITY[1] if norm < 1e-8 else tuple(part / norm for part in q)


def rotate(q: Numbers, vector: Numbers) -> Numbers:
    return multiply(multiply(q, (*vector, 0.0)), conjugate(q))[:3]


def matrix(q: Numbers) -> list[list[float]]:
    x, y, z, w = normalised(q)
    return [
        [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
        [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
        [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
    ]


def slerp(a: Numbers, b: Numbers, fraction: float) -> Numbers:
    step = multiply(conjugate(a), b)
    if step[3] < 0:
        step = [-part for part in step]
    sine = math.hypot(*step[:3])
    angle = math.atan2(sine, step[3]) * fraction
    scale = math.sin(angle) / sine if sine else 0.0
    return multiply(a, (*(part * scale for part in step[:3]), math.cos(angle)))


def compose(a: Motion, b: Motion) -> Motion:
    return [p + q for p, q in zip(a[0], rotate(a[1], b[0]))], multiply(a[1], b[1])


def invert(motion: Motion) -> Motion:
    rotation = conjugate(motion[1])
    return [-part for part in rotate(rotation, motion[0])], rotation


def interpolate(a: Motion, b: Motion, fraction: float) -> Motion:
    return [p + (q - p) * fraction for p, q in zip(a[0], b[0])], slerp(a[1], b[1], fraction)


def read(vector: Any, quaternion: Any) -> Motion:
    return (vector.x, vector.y, vector.z), normalised((quaternion.x, quaternion.y, quaternion.z, quaternion.w))


def write(numbers: Numbers, message: Any) -> None:
    for name, number in zip("xyzw", numbers):
        setattr(message, name, float(number))
