// three.js. Rotations are matrices, but for a quaternion's own operations, where they are xyzw.
//   npm install
//   rotconform grade --command "node rotation.mjs" --op exp --op log --tangent axis-angle --rotation matrix
//   rotconform grade --command "node rotation.mjs" --op to-euler --op from-euler --rotation matrix
//   rotconform grade --command "node rotation.mjs" --op to-quat --op from-quat --rotation quat-xyzw
//   rotconform grade --command "node rotation.mjs" --op slerp --op distance --op align --rotation quat-xyzw
import { readFileSync } from "node:fs";
// The program is started for each block of cases, and these load faster than the whole of three.js.
import { Euler } from "three/src/math/Euler.js";
import { Matrix3 } from "three/src/math/Matrix3.js";
import { Matrix4 } from "three/src/math/Matrix4.js";
import { Quaternion } from "three/src/math/Quaternion.js";
import { Vector3 } from "three/src/math/Vector3.js";
import { Vector4 } from "three/src/math/Vector4.js";

// `elements` runs column by column, and cases and answers go row by row.
const fromRows = (rows) => new Matrix4().setFromMatrix3(new Matrix3().set(...rows));
const toRows = (matrix) => new Matrix3().setFromMatrix4(matrix).transpose().elements;
const quaternion = (numbers, start = 0) => new Quaternion().fromArray(numbers, start);
const vector = (numbers, start = 0) => new Vector3().fromArray(numbers, start);

// three.js has the six sequences about three moving axes. It keeps their angles as x, y and z, whatever the order.
const order = process.env.ROTCONFORM_EULER ?? "ZYX";
if ([...order].sort().join("") !== "XYZ") process.exit(1);
const axes = [...order.toLowerCase()];

const operations = {
  exp: (x) => toRows(new Matrix4().makeRotationAxis(vector(x), x[3])),
  log: (rows) => new Vector4().setAxisAngleFromRotationMatrix(fromRows(rows)).toArray(),
  "to-quat": (rows) => new Quaternion().setFromRotationMatrix(fromRows(rows)).toArray(),
  "from-quat": (x) => toRows(new Matrix4().makeRotationFromQuaternion(quaternion(x))),
  "to-euler"(rows) {
    const angles = new Euler().setFromRotationMatrix(fromRows(rows), order);
    return axes.map((axis) => angles[axis]);
  },
  "from-euler"(x) {
    const angles = new Euler(...[..."xyz"].map((axis) => x[axes.indexOf(axis)]), order);
    return toRows(new Matrix4().makeRotationFromEuler(angles));
  },
  slerp: (x) => quaternion(x).slerp(quaternion(x, 4), x[8]).toArray(),
  distance: (x) => [quaternion(x).angleTo(quaternion(x, 4))],
  align: (x) => new Quaternion().setFromUnitVectors(vector(x), vector(x, 3)).toArray(),
};

const operation = operations[process.env.ROTCONFORM_OP ?? "exp"];
const lines = readFileSync(0, "utf8").trim().split("\n");
console.log(lines.map((line) => operation(line.split(" ").map(Number)).join(" ")).join("\n"));
