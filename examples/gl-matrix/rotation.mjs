// gl-matrix's quaternions, in the order xyzw. It keeps its numbers in Float32Arrays, so it is graded as float32.
//   npm install
//   rotconform grade --command "node rotation.mjs" --op all --tangent axis-angle --rotation quat-xyzw --euler xyz \
//     --any-branch
import { readFileSync } from "node:fs";
import { mat3, quat, vec3 } from "gl-matrix";

// Its matrices run column by column.
const transposed = (matrix) => mat3.transpose(mat3.create(), matrix);

const operations = {
  exp: (x) => quat.setAxisAngle(quat.create(), x, x[3]),
  log(q) {
    const axis = vec3.create();
    const angle = quat.getAxisAngle(axis, q);
    return [...axis, Math.fround(angle)];
  },
  "to-quat": (rows) => quat.fromMat3(quat.create(), transposed(rows)),
  "from-quat": (q) => transposed(mat3.fromQuat(mat3.create(), q)),
  "from-euler": (degrees) => quat.fromEuler(quat.create(), ...degrees),
  slerp: (x) => quat.slerp(quat.create(), x.slice(0, 4), x.slice(4, 8), x[8]),
  distance: (x) => [Math.fround(quat.getAngle(x.slice(0, 4), x.slice(4)))],
  align: (x) => quat.rotationTo(quat.create(), x.slice(0, 3), x.slice(3)),
};

const operation = operations[process.env.ROTCONFORM_OP ?? "exp"];
const lines = readFileSync(0, "utf8").trim().split("\n");
console.log(lines.map((line) => operation(line.split(" ").map(Number)).join(" ")).join("\n"));
