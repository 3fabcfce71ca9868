"""Ordinary inputs for the direct calls, in each form that a chosen function takes."""

import functools

import numpy as np
import pyquaternion
import spatialmath
from scipy.linalg import expm
from scipy.spatial.transform import Rotation
from skrobot.coordinates import Coordinates, Transform

_CASES = 9
_ANGLES = (0.3, 2.8)
_FRACTIONS = (0.2, 0.8)
_LENGTHS = (0.5, 2.0)
_NOISE = 0.1


@functools.cache
def cases():
    """A few cases, each a dict of inputs by name. A name that ends in _2 is the second of a pair."""
    return [_case(np.random.default_rng(seed)) for seed in range(_CASES)]


def _case(rng):
    axis = _direction(rng)
    angle = rng.uniform(*_ANGLES)
    rotvec = angle * axis
    first = Rotation.from_rotvec(rotvec)
    # The angle between the two is ordinary as well.
    second = first * Rotation.from_rotvec(rng.uniform(*_ANGLES) * _direction(rng))
    euler = rng.uniform(*_ANGLES, 3)
    shift = _vector(rng)
    skew = np.cross(np.eye(3), rotvec)
    planar_twist = np.array([[0, -angle, shift[0]], [angle, 0, shift[1]], [0, 0, 0]])
    case = {
        "axis": axis,
        "angle": angle,
        "axis_angle": np.append(axis, angle),
        "rotvec": rotvec,
        "skew": skew,
        "euler": euler,
        "e1": euler[0],
        "e2": euler[1],
        "e3": euler[2],
        "fraction": rng.uniform(*_FRACTIONS),
        "point": _vector(rng),
        "direction": _direction(rng),
        "direction_2": _direction(rng),
        "noisy": first.as_matrix() + _NOISE * rng.normal(size=(3, 3)),
        "twist_wv": np.append(rotvec, shift),
        "twist_vw": np.append(shift, rotvec),
        "twist_matrix": np.vstack([np.column_stack([skew, shift]), np.zeros(4)]),
        "planar_twist": planar_twist,
        "planar_pose": expm(planar_twist),
    }
    case["SE2"] = spatialmath.SE2(case["planar_pose"], check=False)
    case |= _forms(first, shift)
    case |= {name + "_2": value for name, value in _forms(second, _vector(rng)).items()}
    return case


def _forms(rotation, translation):
    """A rotation and its pose by name, as arrays and as the libraries' objects."""
    matrix = rotation.as_matrix()
    wxyz = np.roll(rotation.as_quat(), 1)
    pose = np.eye(4)
    pose[:3, :3] = matrix
    pose[:3, 3] = translation
    return {
        "matrix": matrix,
        "wxyz": wxyz,
        "pose": pose,
        "SO3": spatialmath.SO3(matrix, check=False),
        "SE3": spatialmath.SE3(pose, check=False),
        "UnitQuaternion": spatialmath.UnitQuaternion(wxyz),
        "Quaternion": pyquaternion.Quaternion(wxyz),
        "Coordinates": Coordinates(pos=translation, rot=matrix),
        "Transform": Transform(translation, matrix),
    }


def _direction(rng):
    vector = rng.normal(size=3)
    return vector / np.linalg.norm(vector)


def _vector(rng):
    return rng.uniform(*_LENGTHS) * _direction(rng)
