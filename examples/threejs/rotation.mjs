// three.js: Matrix4.makeRotationAxis as exp, and Vector4.setAxisAngleFromRotationMatrix as log.
//   npm install
//   rotconform grade --command "node rotation.mjs" --op exp --op log --tangent axis-angle --rotation matrix
import { readFileSync } from "node:fs";
import { Matrix3 } from "three/src/math/Matrix3.js";
import { Matrix4 } from "three/src/math/Matrix4.js";
import { Vector3 } from "three/src/math/Vector3.js";
import { Vector4 } from "three/src/math/Vector4.js";

const operations = {
  exp([x, y, z, angle]) {
    const turn = new Matrix4().makeRotationAxis(new Vector3(x, y, z), angle);
    // `elements` runs column by column, and answers go row by row.
    return new Matrix3().setFromMatrix4(turn).transpose().elements;
  },
  log(rows) {
    const turn = new Matrix4().setFromMatrix3(new Matrix3().set(...rows));
    return new Vector4().setAxisAngleFromRotationMatrix(turn).toArray();
  },
};

const operation = operations[process.env.ROTCONFORM_OP ?? "exp"];
const lines = readFileSync(0, "utf8").trim().split("\n");
console.log(lines.map((line) => operation(line.split(" ").map(Number)).join(" ")).join("\n"));
