//! euclid's Rotation3D, in doubles. Every rotation is a quaternion, in the order xyzw.
//!   cargo build --release
//!   rotconform grade --command target/release/rotation --op all --tangent axis-angle --rotation quat-xyzw --euler xyz
use euclid::default::{Rotation3D, Vector3D};
use euclid::Angle;
use std::io::{self, BufRead, BufWriter, Write};

fn quaternion(x: &[f64]) -> Rotation3D<f64> {
    Rotation3D::quaternion(x[0], x[1], x[2], x[3])
}

fn numbers(q: Rotation3D<f64>) -> Vec<f64> {
    vec![q.i, q.j, q.k, q.r]
}

fn answer(op: &str, x: &[f64]) -> Option<Vec<f64>> {
    let angle = |k: usize| Angle::radians(x[k]);
    match (op, x.len()) {
        ("exp", 4) => Some(numbers(Rotation3D::around_axis(Vector3D::new(x[0], x[1], x[2]), angle(3)))),
        ("from-euler", 3) => Some(numbers(Rotation3D::euler(angle(0), angle(1), angle(2)))),
        ("slerp", 9) => Some(numbers(quaternion(x).slerp(&quaternion(&x[4..]), x[8]))),
        ("from-quat", 4) => {
            // Its matrices act on row vectors.
            let m = quaternion(x).to_transform();
            Some(vec![m.m11, m.m21, m.m31, m.m12, m.m22, m.m32, m.m13, m.m23, m.m33])
        }
        _ => None,
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let op = std::env::var("ROTCONFORM_OP")?;
    let mut out = BufWriter::new(io::stdout().lock());
    for line in io::stdin().lock().lines() {
        let x: Vec<f64> = line?.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
        let words: Vec<String> = answer(&op, &x).ok_or("not offered")?.iter().map(|x| format!("{x:e}")).collect();
        writeln!(out, "{}", words.join(" "))?;
    }
    Ok(out.flush()?)
}
