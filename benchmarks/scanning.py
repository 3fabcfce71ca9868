"""What the scan finds in real libraries, against lists made from their docs. Run: python benchmarks/scanning.py

The lists are model-labelled, and were made before the scan first ran on these libraries.
"""

import contextlib
import multiprocessing
import sys

from scanning_lists import SECOND_SET

from rotconform import GradingError
from rotconform.basics.system import cores
from rotconform.options.options import Options
from rotconform.scan.scan import Scanned, scan
from rotconform.targets.scheduler import Connections, Scheduler

# pybullet can talk to a server, and nothing here should.
_NEVER_CALLED = ("*onnect*",)
# For each operation, the ends of the functions' dotted names.
GRADABLE = {
    "pyquaternion": {
        "from-quat": "Quaternion.rotation_matrix Quaternion.transformation_matrix",
        "to-euler": "Quaternion.yaw_pitch_roll",
        "slerp": "Quaternion.slerp",
    },
    "rowan": {
        "exp": "from_axis_angle", "log": "to_axis_angle", "to-quat": "from_matrix", "from-quat": "to_matrix",
        "to-euler": "to_euler", "from-euler": "from_euler", "slerp": "slerp", "align": "vector_vector_rotation",
    },
    "squaternion": {
        "exp": "Quaternion.from_angle_axis", "to-quat": "Quaternion.from_rot", "from-quat": "Quaternion.to_rot",
        "to-euler": "Quaternion.to_euler", "from-euler": "Quaternion.from_euler",
    },
    "transformations": {
        "exp": "quaternion_about_axis quaternion_about_axis_py rotation_matrix rotation_matrix_py",
        "log": "rotation_from_matrix",
        "to-quat": "quaternion_from_matrix quaternion_from_matrix_py",
        "from-quat": "quaternion_matrix quaternion_matrix_py",
        "to-euler": "euler_from_matrix euler_from_matrix_py euler_from_quaternion",
        "from-euler": "euler_matrix euler_matrix_py quaternion_from_euler quaternion_from_euler_py",
        "slerp": "quaternion_slerp quaternion_slerp_py",
    },
    "navpy": {
        "to-quat": "dcm2quat", "from-quat": "quat2dcm", "to-euler": "dcm2angle quat2angle",
        "from-euler": "angle2dcm angle2quat",
    },
    "pyrr": {
        "exp": "quaternion.create_from_axis_rotation quaternion.create_from_axis matrix33.create_from_axis_rotation "
        "matrix44.create_from_axis_rotation Quaternion.from_axis_rotation Quaternion.from_axis",
        "to-quat": "quaternion.create_from_matrix Quaternion.from_matrix Matrix33.quaternion Matrix44.quaternion",
        "from-quat": "matrix33.create_from_quaternion matrix44.create_from_quaternion Quaternion.matrix33 "
        "Quaternion.matrix44 Matrix33.from_quaternion Matrix44.from_quaternion",
        "from-euler": "quaternion.create_from_eulers matrix33.create_from_eulers matrix44.create_from_eulers "
        "Quaternion.from_eulers Matrix33.from_eulers Matrix44.from_eulers",
        "slerp": "quaternion.slerp Quaternion.slerp",
    },
    "pylinalg": {
        "exp": "mat_from_axis_angle quat_from_axis_angle", "log": "quat_to_axis_angle", "to-quat": "quat_from_mat",
        "from-quat": "mat_from_quat", "to-euler": "quat_to_euler", "from-euler": "mat_from_euler quat_from_euler",
        "align": "quat_from_vecs",
    },
    "e3nn.o3": {
        "exp": "axis_angle_to_quaternion axis_angle_to_matrix", "log": "quaternion_to_axis_angle matrix_to_axis_angle",
        "to-quat": "matrix_to_quaternion", "from-quat": "quaternion_to_matrix",
        "to-euler": "matrix_to_angles quaternion_to_angles axis_angle_to_angles",
        "from-euler": "angles_to_matrix angles_to_quaternion angles_to_axis_angle",
    },
    "quaternionic": {
        "exp": "array.from_axis_angle", "log": "array.to_axis_angle", "to-quat": "array.from_rotation_matrix",
        "from-quat": "array.to_rotation_matrix", "to-euler": "array.to_euler_angles",
        "from-euler": "array.from_euler_angles", "slerp": "slerp", "distance": "rotation.intrinsic",
    },
}  # fmt: skip


def compared(module):
    """Those of its list that were found, missed and given another operation, and what was found beyond the list."""
    try:
        with contextlib.closing(Scheduler(Connections(), cores())) as scheduler:
            scanned = scan(module, Options(exclude=_NEVER_CALLED), None, scheduler)
    except GradingError:
        scanned = Scanned()
    # A function counts under any of its names.
    found = {
        (name.replace(":", "."), options.op[0], options.target)
        for options, _ in scanned.found
        for name in scanned.aliases[options.target]
    }
    lists = (GRADABLE | SECOND_SET)[module]
    outcome = {"found": [], "missed": [], "wrong": []}
    listed = set()
    for op, names in lists.items():
        for name in names.split():
            own = {(given, target) for alias, given, target in found if alias.endswith(f".{name}")}
            ops = {given for given, _ in own}
            others = {other for other, more in lists.items() if name in more.split()}
            outcome["found" if op in ops else "wrong" if ops - others else "missed"].append(name)
            listed |= {pair for pair in own if pair[0] == op}
    return outcome | {"beyond": sorted({f"{target} as {op}" for _, op, target in found if (op, target) not in listed})}


def main():
    modules, counts = sys.argv[1:] or [*GRADABLE, *SECOND_SET], dict.fromkeys(["found", "missed", "wrong"], 0)
    with multiprocessing.Pool() as pool:
        for module, outcome in zip(modules, pool.imap(compared, modules), strict=True):
            counts = {kind: count + len(outcome[kind]) for kind, count in counts.items()}
            others = [f"{kind}: {', '.join(names)}" for kind, names in outcome.items() if names and kind != "found"]
            print(f"{module}: found {len(outcome['found'])}", *others, sep="\n  ", flush=True)
    total = sum(counts.values())
    print(f"Found {counts['found']} of {total}, and gave {counts['wrong']} the wrong operation.")
    return int(counts["found"] < 0.9 * total or counts["wrong"] > 0)


if __name__ == "__main__":
    sys.exit(main())
