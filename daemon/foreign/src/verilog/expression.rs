//! Verilog's expressions, and the cursor over tokens that the rest of the grammar shares.

use std::collections::HashMap;

use super::lexer::{Kind, Sources, Token};
use crate::Read;

const MAX_DEPTH: usize = 64;
const UNARY: [&str; 11] = ["+", "-", "!", "~", "&", "|", "^", "~&", "~|", "~^", "^~"];
/// From the loosest to the tightest.
const BINARY: [&[&str]; 11] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^", "~^", "^~"],
    &["&"],
    &["==", "!=", "===", "!=="],
    &["<", "<=", ">", ">="],
    &["<<", ">>", "<<<", ">>>"],
    &["+", "-"],
    &["*", "/", "%"],
    &["**"],
];

/// What a netlist needs to know of an expression.
#[derive(Clone, Copy, Default)]
pub(super) struct Expression {
    /// If it is a whole number that can be worked out.
    pub value: Option<i64>,
    /// The first name in it. Where there is a value, that is a parameter.
    pub name: Option<Token>,
    /// Its first operator, and its first number with a 0 or a 1. Neither counts in an index.
    pub operator: Option<Token>,
    pub constant: Option<Token>,
}

impl Expression {
    /// One that has both as its parts.
    pub fn and(self, other: Expression) -> Expression {
        Expression {
            value: None,
            name: self.name.or(other.name),
            operator: self.operator.or(other.operator),
            constant: self.constant.or(other.constant),
        }
    }

    fn under(self, operator: Token, value: Option<i64>) -> Expression {
        Expression { value, operator: self.operator.or(Some(operator)), ..self }
    }
}

pub(super) struct Parser<'a> {
    pub sources: &'a Sources,
    pub rest: &'a [Token],
    /// The token that was read last. It gets the blame when the text runs out.
    pub last: Token,
    /// Those of the current module that are whole numbers.
    pub parameters: HashMap<&'a str, i64>,
}

impl<'a> Parser<'a> {
    pub fn peek(&self) -> Option<Token> {
        self.rest.first().copied()
    }

    pub fn next(&mut self) -> Option<Token> {
        self.last = *self.rest.split_off_first()?;
        Some(self.last)
    }

    pub fn sees(&self, texts: &[&str]) -> bool {
        self.peek().is_some_and(|token| texts.iter().any(|text| self.sources.is(token, text)))
    }

    /// Takes the next token if it is one of these keywords or symbols.
    pub fn eat(&mut self, texts: &[&str]) -> bool {
        let is_next = self.sees(texts);
        if is_next {
            self.next();
        }
        is_next
    }

    pub fn expect(&mut self, text: &str) -> Read<()> {
        if self.eat(&[text]) { Ok(()) } else { self.expected(&format!("`{text}`")) }
    }

    pub fn expected<T>(&self, what: &str) -> Read<T> {
        match self.peek() {
            Some(token) => self.sources.error("syntax", token, format!("expected {what}")),
            None => self.sources.error("syntax", self.last, format!("expected {what} after this")),
        }
    }

    pub fn name(&mut self) -> Read<Token> {
        match self.peek() {
            Some(token) if matches!(token.kind, Kind::Word | Kind::Escaped) => {
                self.next();
                Ok(token)
            }
            _ => self.expected("a name"),
        }
    }

    pub fn expression(&mut self) -> Read<Expression> {
        self.conditional(0)
    }

    fn conditional(&mut self, depth: usize) -> Read<Expression> {
        let condition = self.binary(0, depth)?;
        if !self.eat(&["?"]) {
            return Ok(condition);
        }
        let operator = self.last;
        let yes = self.conditional(depth + 1)?;
        self.expect(":")?;
        let no = self.conditional(depth + 1)?;
        let value = condition.value.and_then(|condition| if condition != 0 { yes.value } else { no.value });
        Ok(condition.and(yes).and(no).under(operator, value))
    }

    /// With the operators of `BINARY[level]` and tighter ones.
    fn binary(&mut self, level: usize, depth: usize) -> Read<Expression> {
        let mut left = self.unary(depth)?;
        while !self.sees(&[")", ",", ";"])
            && let Some(found) = (level..BINARY.len()).find(|&level| self.sees(BINARY[level]))
        {
            self.next();
            let operator = self.last;
            let right = self.binary(found + 1, depth + 1)?;
            let value = left.value.zip(right.value).and_then(|(a, b)| apply(self.sources.text(operator), a, b));
            left = left.and(right).under(operator, value);
        }
        Ok(left)
    }

    fn unary(&mut self, depth: usize) -> Read<Expression> {
        if depth > MAX_DEPTH {
            return self.sources.error("limit", self.last, format!("this expression nests more than {MAX_DEPTH} deep"));
        }
        if !self.eat(&UNARY) {
            return self.primary(depth);
        }
        let operator = self.last;
        let operand = self.unary(depth + 1)?;
        let value = operand.value.and_then(|value| match self.sources.text(operator) {
            "+" => Some(value),
            "-" => value.checked_neg(),
            _ => None,
        });
        Ok(operand.under(operator, value))
    }

    fn primary(&mut self, depth: usize) -> Read<Expression> {
        if self.eat(&["("]) {
            let inner = self.conditional(depth + 1)?;
            self.expect(")")?;
            return Ok(inner);
        }
        if self.eat(&["{"]) {
            return self.concatenation(depth + 1);
        }
        match self.peek().map(|token| token.kind) {
            Some(Kind::Word | Kind::Escaped) => self.reference(depth + 1),
            Some(Kind::Number | Kind::Based) => Ok(self.number()),
            Some(Kind::Text) => {
                self.next();
                Ok(Expression::default())
            }
            _ => self.expected("a net or a number"),
        }
    }

    /// After its `{`.
    fn concatenation(&mut self, depth: usize) -> Read<Expression> {
        let mut all = self.conditional(depth)?.and(Expression::default());
        // What was read is then the count of a replication.
        if self.eat(&["{"]) {
            all = self.concatenation(depth + 1)?;
        }
        while self.eat(&[","]) {
            all = all.and(self.conditional(depth)?);
        }
        self.expect("}")?;
        Ok(all)
    }

    /// A name, with any indices, members or arguments.
    fn reference(&mut self, depth: usize) -> Read<Expression> {
        let name = self.name()?;
        let value = self.parameters.get(self.sources.text(name)).copied();
        let mut reference = Expression { value, name: Some(name), ..Expression::default() };
        loop {
            if self.eat(&["["]) {
                self.conditional(depth)?;
                if self.eat(&[":", "+:", "-:"]) {
                    self.conditional(depth)?;
                }
                self.expect("]")?;
            } else if self.eat(&["."]) {
                self.name()?;
            } else if self.eat(&["("]) {
                reference.operator = Some(name);
                self.conditional(depth)?;
                while self.eat(&[","]) {
                    self.conditional(depth)?;
                }
                self.expect(")")?;
            } else {
                return Ok(reference);
            }
            reference.value = None;
        }
    }

    fn number(&mut self) -> Expression {
        self.next();
        let first = self.last;
        if first.kind == Kind::Number && self.peek().is_some_and(|token| token.kind == Kind::Based) {
            self.next();
        }
        let text = self.sources.text(self.last).to_ascii_lowercase().replace(['_', ' ', '\t'], "");
        let based = text.trim_start_matches(['\'', 's']);
        let (radix, digits) = match based.split_at_checked(1) {
            Some(("b", digits)) => (2, digits),
            Some(("o", digits)) => (8, digits),
            Some(("d", digits)) => (10, digits),
            Some(("h", digits)) => (16, digits),
            _ => (10, based),
        };
        let constant = digits.contains(|c: char| c.is_ascii_hexdigit()).then_some(first);
        Expression { value: i64::from_str_radix(digits, radix).ok(), constant, ..Expression::default() }
    }
}

fn apply(operator: &str, a: i64, b: i64) -> Option<i64> {
    match operator {
        "+" => a.checked_add(b),
        "-" => a.checked_sub(b),
        "*" => a.checked_mul(b),
        "/" => a.checked_div(b),
        "%" => a.checked_rem(b),
        "**" => a.checked_pow(b.try_into().ok()?),
        "<<" | "<<<" => a.checked_mul(2_i64.checked_pow(b.try_into().ok()?)?),
        ">>>" => a.checked_shr(b.try_into().ok()?),
        ">>" if a >= 0 => a.checked_shr(b.try_into().ok()?),
        _ => None,
    }
}
