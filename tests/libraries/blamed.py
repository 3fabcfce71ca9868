"""Faulty functions whose line is known. A remark at its end says which function it is the line of."""

import functools
import math

import numpy as np

from rotconform import reference


def hat(v):
    return np.cross(np.eye(3), np.asarray(v, float)[..., None, :])


def sound(v):
    return reference.exp(hat(v))


def rodrigues(v, first, second):
    K = hat(v)
    return np.eye(3) + np.asarray(first)[..., None, None] * K + np.asarray(second)[..., None, None] * K @ K


def stable(v, theta):
    return rodrigues(v, np.sinc(theta / np.pi), np.sinc(theta / math.tau) ** 2 / 2)


def is_small(x):
    return abs(x) < 1e-4


def shortcut(v):
    if is_small(np.linalg.norm(v)):  # shortcut
        return np.eye(3)
    return sound(v)


def twice_guarded(v):
    def is_negligible(w):
        return np.linalg.norm(w) < 1e-4  # twice_guarded

    def inner(w):
        return np.eye(3) if is_negligible(w) else sound(w)

    return np.eye(3) if is_negligible(v) else inner(v)


def where(v):
    theta = np.linalg.norm(v, axis=-1)
    small = theta < 1e-2  # where
    return rodrigues(v, np.where(small, 1.0, np.sinc(theta / np.pi)), np.sinc(theta / math.tau) ** 2 / 2)


def masked(v):
    theta = np.linalg.norm(v, axis=-1)
    R = np.tile(np.eye(3), (len(v), 1, 1))
    large = theta > 1e-4  # masked
    R[large] = stable(v[large], theta[large])
    return R


def by_its_company(v):
    theta = np.linalg.norm(v, axis=-1)
    if np.any(theta == 0):  # by_its_company
        return rodrigues(v, np.ones(len(v)), np.zeros(len(v)))
    return stable(v, theta)


def clamped(v):
    theta = np.linalg.norm(v)
    safe = max(theta, 1e-3)  # clamped
    return stable(v, safe)


def padded(v):
    theta = np.sqrt(v @ v + 1e-6)  # padded
    return stable(v, theta)


def narrowed(v):
    theta = np.linalg.norm(v)
    short = np.float32(theta)  # narrowed
    return stable(v, float(short))


def slipped(v):
    theta = np.linalg.norm(v)
    if theta > 1:
        first = np.sin(theta) / theta
        second = (1 - np.cos(theta)) / theta**2
        K = hat(v)
        return np.eye(3) - first * K + second * K @ K  # slipped
    return sound(v)


def guarded_log(q):
    angle = 2 * np.arccos(q[0])  # guarded_log
    sine = np.sin(angle / 2)
    return angle * q[1:] / sine if sine > 0 else np.zeros(3)


def nearest(M):
    U, _, Vt = np.linalg.svd(M)
    R = U @ Vt
    if np.linalg.det(R) < 0:
        R[:, 2] = -R[:, 2]  # nearest
    return R


def left_jacobian(v):
    theta = np.linalg.norm(v)
    cosine = np.cos(theta)
    versine = 1 - cosine  # left_jacobian
    return rodrigues(v, versine / theta**2, 1 / 6 - theta**2 / 120)


def unit(v):
    v = v.copy()
    v[:] /= np.linalg.norm(v)  # not_a_number
    return v


def not_a_number(v):
    theta = np.linalg.norm(v)
    _ = np.log(theta)  # infinite too, and harmless
    return rodrigues(unit(v), np.sin(theta), 1 - np.cos(theta))


def length(v):
    return 1 / (1 / math.hypot(*v))  # raising


def raising(v):
    return stable(v, length(v))


def negate(v):
    v *= -1  # mutating
    return v


def mutating(v):
    return sound(negate(v)).T


def passed_through(function):
    @functools.wraps(function)
    def wrapper(*arguments):
        return function(*arguments)

    return wrapper


class Turn:
    __LIMIT = 1e-4

    @classmethod
    @passed_through
    def matrix(cls, v):
        if 0 < np.linalg.norm(v) < cls.__LIMIT:  # Turn.matrix
            return np.eye(3)
        return sound(v)


def wrapped(v):
    theta = np.linalg.norm(v)
    turn = theta
    if theta > 1:
        turn = math.fmod(theta, 0.7)  # wrapped
    return sound(v * turn / theta)


def signed(v):
    side = np.sign(np.round(v[0]))  # signed
    return sound(v * side * side)


def slipped_a_little(v):
    if np.linalg.norm(v) < 1e-4:
        K = hat(v)
        return np.eye(3) - K + K @ K / 2  # slipped_a_little
    return sound(v)


def relayed(v):
    small = np.linalg.norm(v) < 1e-4  # relayed
    if np.any(small):
        return np.eye(3)
    return sound(v)


def needed_and_wrong(v):
    theta = np.sqrt(v @ v)
    if theta < 2e-3:  # needed_and_wrong
        return np.diag([-1.0, -1, 1])
    return rodrigues(v, np.sin(theta) / theta, 2 * (np.sin(theta / 2) / theta) ** 2)


def poor_on_both_sides(v, floor=1e-20):
    theta = np.linalg.norm(v)
    if theta < 1e-4:  # poor_on_both_sides
        return np.eye(3)
    return sound(v) + floor / theta**2


def no_better_if_moved(v):
    return poor_on_both_sides(v, 1e-16)


def direction(v):
    return v / np.linalg.norm(v)


def handing_a_zero(v):
    across = direction(np.cross(v, v))  # handing_a_zero
    return stable(np.linalg.norm(v) * across, np.linalg.norm(v))


def repeated(q):
    total = np.arctan2(q[3], q[0]) + np.arctan2(-q[1], q[2])
    tilt = 2 * np.arccos(np.hypot(q[0], q[3]))  # repeated
    rest = np.arctan2(q[3], q[0]) - np.arctan2(-q[1], q[2])
    return np.array([total, tilt, rest])


def two_faults(v):
    theta = np.linalg.norm(v)
    if v[0] > 0:
        return np.eye(3) if theta < 1e-4 else sound(v)
    return sound(v) * (1 + 1e-6)


def wrong_constant(v):
    return sound(v * 1.0001)


def sees_its_code(v):
    return shortcut(v) * (1 + 1e-15 * len(sees_its_code.__code__.co_code))


def endless_otherwise(v):
    theta = np.linalg.norm(v)
    while theta > 10:
        theta = theta / 2
    return shortcut(v)


def _marked():
    with open(__file__, encoding="utf-8") as file:
        return {line.rpartition("  # ")[2].strip(): number for number, line in enumerate(file, 1)}


LINES = _marked()
