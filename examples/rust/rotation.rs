//! exp in plain Rust, from a rotation vector to a matrix.
//!   rustc -O --edition 2021 rotation.rs && rotconform grade --command ./rotation
use std::io::{self, BufRead, BufWriter, Write};

fn exp(v: [f64; 3]) -> [[f64; 3]; 3] {
    let half = v[0].hypot(v[1]).hypot(v[2]) / 2.0;
    let scale = if half > 0.0 { half.sin() / half / 2.0 } else { 0.5 };
    let (w, x, y, z) = (half.cos(), scale * v[0], scale * v[1], scale * v[2]);
    [
        [1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - w * z), 2.0 * (x * z + w * y)],
        [2.0 * (x * y + w * z), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - w * x)],
        [2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)],
    ]
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut out = BufWriter::new(io::stdout().lock());
    for line in io::stdin().lock().lines() {
        let numbers: Vec<f64> = line?.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
        let rotvec = numbers.try_into().map_err(|_| "a rotation vector has 3 numbers")?;
        // {:e} prints the shortest text that reads back as the same double.
        let words: Vec<String> = exp(rotvec).iter().flatten().map(|x| format!("{x:e}")).collect();
        writeln!(out, "{}", words.join(" "))?;
    }
    Ok(out.flush()?)
}
