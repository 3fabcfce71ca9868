"""The gradable functions of a second set of libraries, for `scanning.py`.

The lists are model-labelled. They were made from each library's README and docstrings, before the scan first ran on it.
"""

SECOND_SET = {
    "pybullet": {
        "exp": "getQuaternionFromAxisAngle", "log": "getAxisAngleFromQuaternion",
        "from-quat": "getMatrixFromQuaternion", "to-euler": "getEulerFromQuaternion",
        "from-euler": "getQuaternionFromEuler", "slerp": "getQuaternionSlerp", "apply": "rotateVector",
        "compose": "multiplyTransforms", "invert": "invertTransform",
    },
    "pyglm": {
        "exp": "angleAxis rotate", "to-quat": "quat_cast", "from-quat": "mat3_cast mat4_cast",
        "to-euler": "eulerAngles", "slerp": "slerp", "invert": "conjugate inverse",
    },
    "erfa": {"exp": "rv2m", "log": "rm2v", "compose": "rxr", "apply": "rxp trxp", "invert": "tr"},
    "mgen": {"exp": "rotation_around_axis rotation_from_angle", "from-euler": "rotation_from_angles"},
    "nanomanifold": {
        "exp": "SO3.exp SO3.from_axis_angle from_axis_angle_to_rotmat from_axis_angle_to_matrix "
        "from_axis_angle_to_quat",
        "log": "SO3.log SO3.to_axis_angle from_rotmat_to_axis_angle from_matrix_to_axis_angle from_quat_to_axis_angle",
        "to-quat": "SO3.from_rotmat SO3.from_matrix from_rotmat_to_quat from_matrix_to_quat",
        "from-quat": "SO3.to_rotmat from_quat_to_matrix from_quat_to_rotmat",
        "to-euler": "SO3.to_euler from_axis_angle_to_euler from_rotmat_to_euler from_matrix_to_euler "
        "from_quat_to_euler",
        "from-euler": "SO3.from_euler from_euler_to_axis_angle from_euler_to_matrix from_euler_to_rotmat "
        "from_euler_to_quat",
        "project": "from_matrix_to_rotmat", "slerp": "SO3.slerp", "distance": "SO3.distance",
        "se-exp": "SE3.exp", "se-log": "SE3.log", "compose": "SO3.multiply SE3.multiply",
        "invert": "SO3.inverse SE3.inverse", "apply": "SO3.rotate_points SE3.transform_points",
    },
    "compas.geometry": {
        "exp": "matrix_from_axis_and_angle matrix_from_axis_angle_vector quaternion_from_axis_angle "
        "Rotation.from_axis_and_angle Rotation.from_axis_angle_vector",
        "log": "axis_and_angle_from_matrix axis_angle_from_quaternion axis_angle_vector_from_matrix "
        "Rotation.axis_and_angle Rotation.axis_angle_vector",
        "to-quat": "quaternion_from_matrix Rotation.quaternion Quaternion.from_matrix",
        "from-quat": "matrix_from_quaternion Rotation.from_quaternion",
        "to-euler": "euler_angles_from_matrix euler_angles_from_quaternion Rotation.euler_angles",
        "from-euler": "matrix_from_euler_angles quaternion_from_euler_angles Rotation.from_euler_angles",
        "slerp": "Quaternion.slerp", "compose": "quaternion_multiply Quaternion.__mul__ Rotation.__mul__",
        "invert": "quaternion_conjugate Quaternion.conjugated Rotation.inverse",
    },
    "euclid3": {
        "exp": "Quaternion.new_rotate_axis Matrix4.new_rotate_axis", "log": "Quaternion.get_angle_axis",
        "from-quat": "Quaternion.get_matrix", "to-euler": "Quaternion.get_euler",
        "from-euler": "Quaternion.new_rotate_euler Matrix4.new_rotate_euler", "slerp": "Quaternion.new_interpolate",
        "compose": "Quaternion.__mul__", "apply": "Quaternion.__mul__", "invert": "Quaternion.conjugated",
    },
    "skinematics": {
        "exp": "rotmat.R_2d", "to-quat": "rotmat.convert", "from-quat": "quat.convert",
        "to-euler": "quat.quat2seq rotmat.sequence", "from-euler": "rotmat.seq2quat",
        "compose": "quat.q_mult Quaternion.__mul__", "invert": "quat.q_conj quat.q_inv Quaternion.inv",
        "apply": "vector.rotate_vector",
    },
}  # fmt: skip
