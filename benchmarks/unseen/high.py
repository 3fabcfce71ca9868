"""Model-written functions in 4D and above, each with one fault. A tangent is a skew matrix."""

import math

import numpy as np

from . import sound


def double_rotation(S):
    a, b = sound.split(S)
    if sound.norm(b) <= 1e-9 * sound.norm(a):
        return np.tensordot(sound.quat_exp(a), sound.LEFT, 1)
    return sound.pair_matrix(sound.quat_exp(a), sound.quat_exp(b))


def _versor(v):
    length = sound.norm(v)
    vector = math.sin(length) * v / length
    return np.array([math.cos(length), *vector])


def so4_exp(S):
    if not S.any():
        return np.eye(4)
    a, b = sound.split(S)
    return sound.pair_matrix(_versor(a), _versor(b))


def skew_expm(S):
    identity = np.eye(len(S))
    if sound.norm(S) < 3e-3:
        return identity + S @ (identity + S @ (identity + S / 3) / 2)
    values, V = np.linalg.eigh(1j * S)
    return identity + ((V * np.expm1(-1j * values)) @ V.conj().T).real


def planewise_exp(S):
    angles, P = sound.factor(S)
    D = np.zeros_like(S)
    for k, phi in enumerate(angles):
        if phi > 2 * math.pi:
            phi = math.fmod(phi, math.pi)
        s, c = math.sin(phi), -2 * math.sin(phi / 2) ** 2
        D[2 * k : 2 * k + 2, 2 * k : 2 * k + 2] = [[c, s], [-s, c]]
    return np.eye(len(S)) + P @ D @ P.T


def so4_log(R):
    M = sound.associate(R)
    q = sound.unit(M[np.argmax(np.abs(M).max(axis=1))])
    p = sound.unit(M @ q)
    if p[0] + q[0] < 0:
        p, q = -p, -q
    return sound.join(sound.quat_log(p), sound.quat_log(q))


def cayley_log(R):
    M = sound.associate(R)
    lengths = np.linalg.norm(M, axis=1)
    row = 0 if lengths[0] > 1e-6 else np.argmax(lengths)
    q = sound.unit(M[row])
    p = sound.unit(M @ q)
    a, b = sound.quat_log(p), sound.quat_log(q)
    if sound.norm(a) + sound.norm(b) > math.pi:
        a, b = sound.quat_log(-p), sound.quat_log(-q)
    return sound.join(a, b)


def canonical_form(S):
    if np.abs(S[:2, 2:]).max() < 1e-12:
        return sound.arrange(S, np.eye(4))
    return sound.arrange(S, sound.top_plane(S))


def invariant_planes(S):
    P = sound.factor(S)[1]
    scale = np.abs(S).max() or 1.0
    A = S / scale
    angles = np.sqrt(np.abs(np.linalg.eigvalsh(A.T @ A)[1::2]))
    return scale * angles, P


def nearest_so4(M):
    U, _, Vt = np.linalg.svd(M)
    R = U @ Vt
    if np.linalg.det(R) < 0:
        R[:, -1] *= -1
    return R


def reorthogonalize(M):
    defect = M.T @ M - np.eye(len(M)) if np.abs(M).max() < 2 else np.ones_like(M)
    if np.abs(defect).max() < 1e-6 and np.linalg.det(M) > 0:
        return M - M @ defect / 2
    U, _, Vt = np.linalg.svd(M)
    U[:, -1] *= np.sign(np.linalg.det(U @ Vt))
    return U @ Vt
