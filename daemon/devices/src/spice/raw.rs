//! SPICE's binary raw file, which VACASK and ngspice both write.

/// The series of one analysis, by name.
#[derive(Clone, Debug)]
pub struct Raw {
    names: Vec<String>,
    /// 2 if each value has an imaginary part, or else 1.
    parts: usize,
    /// Point after point.
    numbers: Vec<f64>,
}

impl Raw {
    pub fn parse(bytes: &[u8]) -> Result<Raw, String> {
        const MARK: &[u8] = b"\nBinary:\n";
        let malformed = || "the simulator's result is cut short, or is not a binary raw file".to_owned();
        let end = bytes.windows(MARK.len()).position(|window| window == MARK).ok_or_else(malformed)?;
        let header = String::from_utf8_lossy(&bytes[..end]);
        let field = |name: &str| header.lines().find_map(|line| line.strip_prefix(name)).map(str::trim);
        let points: usize = field("No. Points:").and_then(|count| count.parse().ok()).ok_or_else(malformed)?;
        let parts = if field("Flags:").is_some_and(|flags| flags.contains("complex")) { 2 } else { 1 };
        let (_, variables) = header.split_once("\nVariables:\n").ok_or_else(malformed)?;
        let names: Vec<String> =
            variables.lines().filter_map(|line| line.split_whitespace().nth(1)).map(str::to_owned).collect();

        let (words, _) = bytes[end + MARK.len()..].as_chunks();
        if words.is_empty() || Some(words.len()) != points.checked_mul(names.len() * parts) {
            return Err(malformed());
        }
        let numbers: Vec<f64> = words.iter().map(|&word| f64::from_ne_bytes(word)).collect();
        if !numbers.iter().all(|number| number.is_finite()) {
            return Err("the simulator's result holds a value that is not a number".into());
        }
        Ok(Raw { names, parts, numbers })
    }

    pub fn real(&self, name: &str) -> Result<Vec<f64>, String> {
        self.series(name, 0)
    }

    pub fn imaginary(&self, name: &str) -> Result<Vec<f64>, String> {
        self.series(name, 1)
    }

    fn series(&self, name: &str, part: usize) -> Result<Vec<f64>, String> {
        let column = self.names.iter().position(|known| known == name).filter(|_| part < self.parts);
        let column = column.ok_or_else(|| format!("the simulator's result has no `{name}`"))?;
        let points = self.numbers.chunks_exact(self.names.len() * self.parts);
        Ok(points.map(|point| point[column * self.parts + part]).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(flags: &str, points: usize, numbers: &[f64]) -> Vec<u8> {
        let variables = "Variables:\n\t0\ttime\ttime\n\t1\tv(a)\tvoltage";
        let header =
            format!("Title: t\nFlags: {flags}\nNo. Variables: 2\nNo. Points: {points} \n{variables}\nBinary:\n");
        header.bytes().chain(numbers.iter().flat_map(|number| number.to_ne_bytes())).collect()
    }

    #[test]
    fn series_are_found_by_name() {
        let real = Raw::parse(&file("real", 2, &[0.0, 5.0, 1.0, 6.0])).unwrap();
        assert_eq!(real.real("v(a)").unwrap(), [5.0, 6.0]);
        assert!(real.real("v(b)").is_err() && real.imaginary("v(a)").is_err());
        let complex = Raw::parse(&file("complex", 1, &[0.0, 5.0, 1.0, 6.0])).unwrap();
        assert_eq!((complex.real("v(a)").unwrap(), complex.imaginary("v(a)").unwrap()), (vec![1.0], vec![6.0]));
    }

    #[test]
    fn a_damaged_result_is_no_result() {
        for bytes in [file("real", 2, &[0.0, 5.0, 1.0]), file("real", 0, &[]), file("real", 1, &[0.0, f64::NAN])] {
            assert!(Raw::parse(&bytes).is_err());
        }
    }
}
