//! SPICE arithmetic: numbers with unit suffixes, parameters, operators and a few functions.

use crate::lexer::joined;

const MAX_BYTES: usize = 4096;
/// Of parentheses and of parameters that are defined by others, together.
pub(crate) const MAX_DEPTH: usize = 200;

/// Longer spellings come before their prefixes.
const SUFFIXES: [(&str, f64); 14] = [
    ("meg", 1e6),
    ("mil", 25.4e-6),
    ("t", 1e12),
    ("g", 1e9),
    ("x", 1e6),
    ("k", 1e3),
    ("m", 1e-3),
    ("u", 1e-6),
    ("µ", 1e-6),
    ("μ", 1e-6),
    ("n", 1e-9),
    ("p", 1e-12),
    ("f", 1e-15),
    ("a", 1e-18),
];

type Operation = fn(f64, f64) -> f64;

/// Each with how tightly it binds.
const OPERATORS: [(&str, u8, Operation); 15] = [
    ("||", 1, |a, b| f64::from(a != 0.0 || b != 0.0)),
    ("&&", 2, |a, b| f64::from(a != 0.0 && b != 0.0)),
    ("==", 3, |a, b| f64::from(a == b)),
    ("!=", 3, |a, b| f64::from(a != b)),
    ("<=", 3, |a, b| f64::from(a <= b)),
    (">=", 3, |a, b| f64::from(a >= b)),
    ("<", 3, |a, b| f64::from(a < b)),
    (">", 3, |a, b| f64::from(a > b)),
    ("+", 4, |a, b| a + b),
    ("-", 4, |a, b| a - b),
    ("**", POWER, f64::powf),
    ("^", POWER, f64::powf),
    ("*", 5, |a, b| a * b),
    ("/", 5, |a, b| a / b),
    ("%", 5, |a, b| a % b),
];
const POWER: u8 = 6;

/// Gives the value of a parameter or a function, from its name in lower case, its arguments and the
/// depth reached. A parameter has no arguments.
pub(crate) type Lookup<'a> = &'a dyn Fn(&str, &[f64], usize) -> Result<f64, String>;

/// The value of a text that names no parameter.
pub(crate) fn constant(text: &str) -> Result<f64, String> {
    evaluate(text, 0, &|name, _, _| Err(format!("`{name}` is not a number")))
}

/// The value of `text`, or why it has none.
pub(crate) fn evaluate(text: &str, depth: usize, lookup: Lookup) -> Result<f64, String> {
    if text.len() > MAX_BYTES {
        return Err(format!("an expression may have {MAX_BYTES} bytes at most"));
    }
    let line = text.contains('\n').then(|| joined(text));
    let mut parser = Parser { rest: line.as_deref().unwrap_or(text), depth, lookup };
    let value = parser.conditional()?;
    match parser.rest.trim() {
        "" if value.is_finite() => Ok(value),
        "" => Err("it is not a finite number".to_owned()),
        rest => Err(format!("`{rest}` is not expected")),
    }
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
    lookup: Lookup<'a>,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.eat(token) { Ok(()) } else { Err(format!("`{token}` is missing")) }
    }

    fn take(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len()));
        taken
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Result<f64, String>) -> Result<f64, String> {
        if self.depth >= MAX_DEPTH {
            return Err(format!("it refers to itself, or nests more than {MAX_DEPTH} deep"));
        }
        self.depth += 1;
        let value = parse(self);
        self.depth -= 1;
        value
    }

    fn conditional(&mut self) -> Result<f64, String> {
        let condition = self.binary(0)?;
        if !self.eat("?") {
            return Ok(condition);
        }
        let yes = self.nested(Self::conditional)?;
        self.expect(":")?;
        let no = self.nested(Self::conditional)?;
        Ok(if condition == 0.0 { no } else { yes })
    }

    /// Takes in the operators that bind more tightly than `floor`.
    fn binary(&mut self, floor: u8) -> Result<f64, String> {
        let mut value = self.nested(Self::operand)?;
        while let Some(&(token, binding, apply)) =
            OPERATORS.iter().find(|operator| self.rest.trim_start().starts_with(operator.0))
            && binding > floor
        {
            self.eat(token);
            // Powers group from the right.
            value = apply(value, self.nested(|parser| parser.binary(binding - u8::from(binding == POWER)))?);
        }
        Ok(value)
    }

    fn operand(&mut self) -> Result<f64, String> {
        for (sign, factor) in [("-", -1.0), ("+", 1.0)] {
            if self.eat(sign) {
                return Ok(factor * self.binary(POWER - 1)?);
            }
        }
        for (opening, closing) in [("(", ")"), ("{", "}"), ("'", "'"), ("\"", "\"")] {
            if self.eat(opening) {
                let value = self.conditional()?;
                return self.expect(closing).map(|()| value);
            }
        }
        self.rest = self.rest.trim_start();
        if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return self.number();
        }
        match self.take(|c| c.is_alphanumeric() || c == '_').to_ascii_lowercase() {
            name if name.is_empty() => Err("expected a number or a parameter".to_owned()),
            name if self.eat("(") => self.call(&name),
            name => (self.lookup)(&name, &[], self.depth),
        }
    }

    /// Letters after the suffix are the name of a unit, as in `46nm`.
    fn number(&mut self) -> Result<f64, String> {
        let start = self.rest;
        self.take(|c| c.is_ascii_digit() || c == '.');
        let exponent = self.rest.strip_prefix(['e', 'E']).map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
        if let Some(digits) = exponent.filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
            self.rest = digits;
            self.take(|c| c.is_ascii_digit());
        }
        let digits = &start[..start.len() - self.rest.len()];
        let value: f64 = digits.parse().map_err(|_| format!("`{digits}` is not a number"))?;
        let unit = self.take(char::is_alphabetic).to_ascii_lowercase();
        match SUFFIXES.iter().find(|suffix| unit.starts_with(suffix.0)) {
            Some((_, factor)) => Ok(value * factor),
            None if unit.is_empty() => Ok(value),
            None => Err(format!("`{unit}` is not a unit suffix")),
        }
    }

    fn call(&mut self, function: &str) -> Result<f64, String> {
        let mut arguments = vec![self.conditional()?];
        while self.eat(",") {
            arguments.push(self.conditional()?);
        }
        self.expect(")")?;
        // 0.3u / 0.1u is a hair under 3 in floating point.
        let whole = |x: f64| if (x - x.round()).abs() < 1e-9 { x.round() } else { x };
        Ok(match (function, &arguments[..]) {
            ("abs", &[x]) => x.abs(),
            ("sqrt", &[x]) => x.sqrt(),
            ("int", &[x]) => whole(x).trunc(),
            ("floor", &[x]) => whole(x).floor(),
            ("ceil", &[x]) => whole(x).ceil(),
            ("nint" | "round", &[x]) => x.round(),
            ("min", &[x, y]) => x.min(y),
            ("max", &[x, y]) => x.max(y),
            ("pow" | "pwr", &[x, y]) => x.powf(y),
            ("exp", &[x]) => x.exp(),
            ("ln" | "log", &[x]) => x.ln(),
            ("log10", &[x]) => x.log10(),
            ("if" | "ternary_fcn", &[condition, yes, no]) => {
                if condition == 0.0 {
                    no
                } else {
                    yes
                }
            }
            _ => (self.lookup)(function, &arguments, self.depth)?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(text: &str) -> Result<f64, String> {
        evaluate(text, 0, &|name, _, _| if name == "two" { Ok(2.0) } else { Err(format!("no {name}")) })
    }

    #[test]
    fn operators_bind_as_in_arithmetic() {
        let cases = [
            ("1+2*3", 7.0),
            ("'(1 + TWO) * 3'", 9.0),
            ("{8/2/2}", 2.0),
            ("10-3-2", 5.0),
            ("-two**2", -4.0),
            ("2^3^2", 512.0),
            ("two*-3+1", -5.0),
            ("two > 1 && 0 ? 5 : max(1, 3)", 3.0),
            ("int(0.3u/0.1u)", 3.0),
        ];
        for (text, expected) in cases {
            assert_eq!(value(text), Ok(expected), "{text}");
        }
    }

    #[test]
    fn suffixes_scale_numbers() {
        for (text, expected) in [("46nm", 46e-9), ("1e+06u", 1.0), ("2MEG", 2e6), ("2m", 2e-3), (".5µ", 5e-7)] {
            assert!((value(text).unwrap() / expected - 1.0).abs() < 1e-12, "{text}");
        }
    }

    #[test]
    fn what_is_not_an_expression_is_refused() {
        for text in
            ["", "1/0", "0,65", "2 3", "1.2.3", "(1", "2e", "three", "f(1)", &"(".repeat(1000), &"2^".repeat(999)]
        {
            assert!(value(text).is_err(), "{text}");
        }
    }
}
