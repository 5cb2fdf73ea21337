//! Verilog's compiler directives: macros, conditions and includes. It works on tokens, so each keeps its place.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use gearcell_source::Source;

use super::lexer::{Kind, Sources, Token};
use crate::Read;
use crate::files::{Files, MAX_INCLUDE_DEPTH};

const MAX_MACRO_DEPTH: usize = 64;
/// The most tokens that all uses of macros may stand for.
const MAX_EXPANDED: usize = 1 << 22;

/// These change no structure. Each is followed by this many tokens, or by the rest of its line.
const IGNORED: [(&str, Option<usize>); 22] = [
    ("`begin_keywords", Some(1)),
    ("`default_decay_time", Some(1)),
    ("`default_nettype", Some(1)),
    ("`default_trireg_strength", Some(1)),
    ("`delay_mode_distributed", Some(0)),
    ("`delay_mode_path", Some(0)),
    ("`delay_mode_unit", Some(0)),
    ("`delay_mode_zero", Some(0)),
    ("`disable_portfaults", Some(0)),
    ("`enable_portfaults", Some(0)),
    ("`end_keywords", Some(0)),
    ("`endprotect", Some(0)),
    ("`line", Some(3)),
    ("`nosuppress_faults", Some(0)),
    ("`nounconnected_drive", Some(0)),
    ("`pragma", None),
    ("`protect", Some(0)),
    ("`resetall", Some(0)),
    ("`suppress_faults", Some(0)),
    ("`timescale", None),
    ("`unconnected_drive", Some(1)),
    ("`uselib", None),
];

/// What the grammar reads. The only directives left are `` `celldefine `` and `` `endcelldefine ``.
pub(super) struct Text {
    pub sources: Sources,
    pub tokens: Vec<Token>,
}

struct Macro {
    /// `None` if it takes no brackets.
    parameters: Option<Vec<String>>,
    body: Vec<Token>,
}

/// An `` `ifdef `` that is still open.
struct Condition {
    opening: Token,
    is_active: bool,
    /// Whether no later branch can be taken: an earlier one was, or all of it is in an inactive branch.
    is_decided: bool,
    has_else: bool,
}

/// How many includes, and how many uses of macros, lead to some tokens.
#[derive(Clone, Copy, Default)]
struct Depth {
    includes: usize,
    macros: usize,
}

struct Preprocessor<'f> {
    sources: Sources,
    output: Vec<Token>,
    files: Option<&'f mut Files>,
    macros: HashMap<String, Rc<Macro>>,
    expanded: usize,
}

pub(super) fn run(source: &Arc<Source>, files: Option<&mut Files>) -> Read<Text> {
    let mut preprocessor =
        Preprocessor { sources: Sources::default(), output: Vec::new(), files, macros: HashMap::new(), expanded: 0 };
    let tokens = preprocessor.sources.add(source)?;
    preprocessor.process(&tokens, Depth::default())?;
    Ok(Text { sources: preprocessor.sources, tokens: preprocessor.output })
}

/// Takes the tokens up to the end of the line.
fn rest_of_line<'t>(rest: &mut &'t [Token]) -> &'t [Token] {
    let line;
    (line, *rest) = rest.split_at(rest.iter().position(|token| token.starts_line).unwrap_or(rest.len()));
    line
}

impl Preprocessor<'_> {
    fn process(&mut self, mut rest: &[Token], depth: Depth) -> Read<()> {
        let mut conditions: Vec<Condition> = Vec::new();
        while let Some(&token) = rest.split_off_first() {
            let is_active = conditions.last().is_none_or(|condition| condition.is_active);
            if token.kind != Kind::Directive {
                self.output.extend(is_active.then_some(token));
                continue;
            }
            match self.sources.text(token) {
                "`ifdef" | "`ifndef" => {
                    let holds = self.is_defined(token, &mut rest)? == self.sources.is(token, "`ifdef");
                    let (is_active, is_decided) = (is_active && holds, !is_active || holds);
                    conditions.push(Condition { opening: token, is_active, is_decided, has_else: false });
                }
                "`elsif" | "`else" => {
                    let is_else = self.sources.is(token, "`else");
                    let holds = is_else || self.is_defined(token, &mut rest)?;
                    let Some(open) = conditions.last_mut().filter(|open| !open.has_else) else {
                        return self.sources.error("syntax", token, "this branch belongs to no `ifdef`");
                    };
                    open.is_active = holds && !open.is_decided;
                    open.is_decided |= holds;
                    open.has_else = is_else;
                }
                "`endif" => {
                    if conditions.pop().is_none() {
                        return self.sources.error("syntax", token, "this closes no `ifdef`");
                    }
                }
                "`define" if !is_active => drop(rest_of_line(&mut rest)),
                _ if !is_active => {}
                _ => self.directive(token, &mut rest, depth)?,
            }
        }
        match conditions.last() {
            Some(open) => self.sources.error("syntax", open.opening, "this has no `endif`"),
            None => Ok(()),
        }
    }

    fn macro_name(&self, directive: Token, rest: &mut &[Token]) -> Read<Token> {
        match rest.split_off_first() {
            Some(&name) if matches!(name.kind, Kind::Word | Kind::Escaped) => Ok(name),
            _ => self.sources.error("syntax", directive, "expected the name of a macro after this"),
        }
    }

    fn is_defined(&self, directive: Token, rest: &mut &[Token]) -> Read<bool> {
        Ok(self.macros.contains_key(self.sources.text(self.macro_name(directive, rest)?)))
    }

    fn directive(&mut self, token: Token, rest: &mut &[Token], depth: Depth) -> Read<()> {
        match self.sources.text(token) {
            "`define" => self.define(token, rest_of_line(rest))?,
            "`undef" => drop(self.macros.remove(self.sources.text(self.macro_name(token, rest)?))),
            "`undefineall" => self.macros.clear(),
            "`include" => self.include(token, rest, depth)?,
            "`celldefine" | "`endcelldefine" => self.output.push(token),
            "`" => {
                return self.sources.error(
                    "unsupported",
                    token,
                    "macros that build names or strings are not supported",
                );
            }
            name => match IGNORED.iter().find(|ignored| ignored.0 == name) {
                Some(&(_, Some(operands))) => *rest = rest.get(operands..).unwrap_or_default(),
                Some((_, None)) => drop(rest_of_line(rest)),
                None => self.expand(token, rest, depth)?,
            },
        }
        Ok(())
    }

    fn define(&mut self, directive: Token, mut line: &[Token]) -> Read<()> {
        let name = self.macro_name(directive, &mut line)?;
        let mut parameters = None;
        if line.first().is_some_and(|&next| self.sources.is(next, "(") && name.touches(next)) {
            let mut names = Vec::new();
            for parameter in self.arguments(name, &mut line)? {
                match parameter {
                    [] => {}
                    &[word] if word.kind == Kind::Word => names.push(self.sources.text(word).to_owned()),
                    &[first, ..] => {
                        return self.sources.error("syntax", first, "expected just the name of a parameter");
                    }
                }
            }
            parameters = Some(names);
        }
        self.macros.insert(self.sources.text(name).to_owned(), Rc::new(Macro { parameters, body: line.to_vec() }));
        Ok(())
    }

    /// Takes the list in brackets that follows `name`. A comma in inner brackets does not divide it.
    fn arguments<'t>(&self, name: Token, rest: &mut &'t [Token]) -> Read<Vec<&'t [Token]>> {
        let all = *rest;
        if !all.first().is_some_and(|&open| self.sources.is(open, "(")) {
            return self.sources.error("syntax", name, "this macro needs arguments");
        }
        let (mut arguments, mut start, mut brackets) = (Vec::new(), 1, 0);
        for (index, &token) in all.iter().enumerate().filter(|(_, token)| token.kind == Kind::Symbol) {
            let symbol = self.sources.text(token);
            match symbol {
                "(" | "[" | "{" => brackets += 1,
                ")" | "]" | "}" => brackets -= 1,
                _ => {}
            }
            if brackets == 0 || (brackets == 1 && symbol == ",") {
                arguments.push(&all[start..index]);
                start = index + 1;
            }
            if brackets == 0 {
                *rest = &all[start..];
                return Ok(arguments);
            }
        }
        self.sources.error("syntax", name, "its `(` is never closed")
    }

    fn expand(&mut self, token: Token, rest: &mut &[Token], depth: Depth) -> Read<()> {
        let name = &self.sources.text(token)[1..];
        let Some(used) = self.macros.get(name).cloned() else {
            return self.sources.error("syntax", token, format!("the macro `{name}` is not defined"));
        };
        if depth.macros == MAX_MACRO_DEPTH {
            let message = format!("`{name}` uses itself, or macros nest more than {MAX_MACRO_DEPTH} deep");
            return self.sources.error("limit", token, message);
        }
        let mut values: HashMap<&str, &[Token]> = HashMap::new();
        if let Some(parameters) = &used.parameters {
            let arguments = self.arguments(token, rest)?;
            if arguments.len() != parameters.len().max(1) {
                let message = format!("`{name}` takes {} arguments, and has {}", parameters.len(), arguments.len());
                return self.sources.error("syntax", token, message);
            }
            values.extend(parameters.iter().map(String::as_str).zip(arguments));
        }
        let mut expansion = Vec::new();
        for part in &used.body {
            let value = values.get(self.sources.text(*part)).filter(|_| part.kind == Kind::Word);
            let tokens = value.copied().unwrap_or(std::slice::from_ref(part));
            self.expanded += tokens.len().max(1);
            if self.expanded > MAX_EXPANDED {
                return self.sources.error("limit", token, format!("macros expand to more than {MAX_EXPANDED} tokens"));
            }
            expansion.extend_from_slice(tokens);
        }
        self.process(&expansion, Depth { macros: depth.macros + 1, ..depth })
    }

    fn include(&mut self, directive: Token, rest: &mut &[Token], depth: Depth) -> Read<()> {
        // A macro may stand for the name.
        let before = self.output.len();
        match rest.split_off_first() {
            Some(&used) if used.kind == Kind::Directive => self.expand(used, rest, depth)?,
            name => self.output.extend(name),
        }
        let name = match self.output.split_off(before)[..] {
            [name] if name.kind == Kind::Text => name,
            _ => return self.sources.error("syntax", directive, "expected the name of a file, in quotes"),
        };
        if depth.includes == MAX_INCLUDE_DEPTH {
            let message = format!("a file includes itself, or includes nest more than {MAX_INCLUDE_DEPTH} deep");
            return self.sources.error("limit", name, message);
        }
        let Some(files) = &mut self.files else {
            return self.sources.error(
                "unsupported",
                name,
                "this text was not read from a file, so it can include none",
            );
        };
        let source = files.include(self.sources.text(name).trim_matches('"'), &self.sources.span(name))?;
        let tokens = self.sources.add(&source)?;
        self.process(&tokens, Depth { includes: depth.includes + 1, ..depth })
    }
}
