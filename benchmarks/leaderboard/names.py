"""A library's own name for the function that a result is of, which an adapter hides."""

import ast
import re

from rotconform.operations.registry import OPERATIONS
from rotconform.reports.snippet_function import function_source

# For each operation: how the name looks of the one call in an adapter that does the work.
_DOES_THE_WORK = {
    "exp": "from_rot(vec|ation_vector)|exp|integrate|rodrigues",
    "log": "as_rot(vec|ation_vector)|log|vel$|rodrigues",
    "jacobian": "jr$|mjd_|jacobian",
    "to-quat": "from_(rotation_)?matrix|mat2|quaternion$",
    "from-quat": "as_(rotation_)?matrix|matrix$|2mat",
    "to-euler": "euler|rpy|ypr",
    "from-euler": "euler|rpy|ypr",
    "slerp": "slerp",
    "distance": "magnitude|dist|geodesic",
    "align": "align|twovectors",
    "project": "from_matrix|closest|proj",
    "se-exp": "exp",
    "se-log": "log|exp_coords",
    "se-jacobian": "jexp",
    "invert": "inv",
    "apply": "apply|act|rotate",
    "sample": "rand|sample",
}
_OPERATORS = {ast.Mult: "operator *", ast.MatMult: "operator @", ast.Invert: "operator ~", ast.RShift: "operator >>"}
# A multivector is made by its algebra, and not by its class.
_OF_AN_ALGEBRA = r"^(layout|algebra)\.\w+"
_OF_COMMANDS = {
    "Eigen": "exp AngleAxis::toRotationMatrix; log AngleAxis(matrix); to-quat Quaternion(matrix); from-quat "
    "Quaternion::toRotationMatrix; to-euler MatrixBase::eulerAngles; from-euler AngleAxis::operator*; "
    "slerp Quaternion::slerp; distance Quaternion::angularDistance; align Quaternion::FromTwoVectors",
    "Ceres": "exp AngleAxisToRotationMatrix; log RotationMatrixToAngleAxis; to-quat RotationMatrixToQuaternion; "
    "from-quat QuaternionToRotation; from-euler EulerAnglesToRotationMatrix",
    "GLM": "exp glm::angleAxis; log glm::angle and glm::axis; to-quat glm::quat_cast; from-quat glm::mat3_cast; "
    "to-euler glm::eulerAngles; from-euler glm::dquat(angles); slerp glm::slerp; align glm::rotation",
    "Orocos KDL": "exp KDL::Rot; log Rotation::GetRot; to-quat Rotation::GetQuaternion; "
    "from-quat Rotation::Quaternion; to-euler Rotation::GetEulerZYX and GetEulerZYZ; "
    "from-euler Rotation::EulerZYX and EulerZYZ",
    "three.js": "exp Matrix4.makeRotationAxis; log Vector4.setAxisAngleFromRotationMatrix; "
    "to-quat Quaternion.setFromRotationMatrix; from-quat Matrix4.makeRotationFromQuaternion; "
    "to-euler Euler.setFromRotationMatrix; from-euler Matrix4.makeRotationFromEuler; slerp Quaternion.slerp; "
    "distance Quaternion.angleTo; align Quaternion.setFromUnitVectors",
    "gl-matrix": "exp quat.setAxisAngle; log quat.getAxisAngle; to-quat quat.fromMat3; from-quat mat3.fromQuat; "
    "from-euler quat.fromEuler; slerp quat.slerp; distance quat.getAngle; align quat.rotationTo",
    "euclid": "exp Rotation3D::around_axis; from-quat Rotation3D::to_transform; from-euler Rotation3D::euler; "
    "slerp Rotation3D::slerp",
}


def own_name(library, result):
    target = result.target
    if target.command:
        return dict(pair.split(" ", 1) for pair in _OF_COMMANDS[library].split("; ")).get(result.operation, library)
    adapter = adapter_of(result)
    if adapter is None:
        return target.function.removeprefix("rotconform.catalog.").replace(":", ".")
    pattern = _DOES_THE_WORK.get(OPERATIONS[result.operation].differentiates or result.operation, "$^")
    calls = [_dotted(node.func) for node in ast.walk(adapter) if isinstance(node, ast.Call)]
    working = (name for name in calls if re.search(pattern, name.removesuffix(".init").rpartition(".")[2], re.I))
    operators = (_OPERATORS.get(type(getattr(node, "op", None))) for node in ast.walk(adapter.body[-1]))
    name = next(working, None) or next(filter(None, operators), f"{library} {result.operation}")
    imports = (node for node in adapter.body if isinstance(node, ast.ImportFrom))
    modules = {alias.name: node.module for node in imports for alias in node.names}
    if name.islower() and name in modules:
        return f"{modules[name]}.{name}"
    return re.sub(_OF_AN_ALGEBRA, "MultiVector", name.removesuffix(".init"))


def adapter_of(result):
    """The syntax tree of the catalog's adapter, if the result is of one."""
    if not result.target.is_adapter:
        return None
    definitions = ast.parse(function_source(result)[1]).body
    return next((node for node in definitions if isinstance(node, ast.FunctionDef) and node.name == "function"), None)


def _dotted(node):
    """A method is named by the class whose constructor its chain of calls starts with."""
    if isinstance(node, ast.Attribute):
        return f"{_dotted(node.value)}.{node.attr}"
    if isinstance(node, ast.Call):
        return re.sub(r"\.(from_\w+|inv)$", "", _dotted(node.func))
    if isinstance(node, ast.BinOp):
        return _dotted(node.left)
    return _dotted(node.value) if isinstance(node, ast.Subscript) else getattr(node, "id", "")
