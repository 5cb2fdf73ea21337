//! The structural part of Verilog: modules, declarations, continuous assignments and instances.

use std::collections::{BTreeMap, HashMap};

use gearcell_source::Span;

use super::Use;
use super::expression::{Expression, Parser};
use super::lexer::{Kind, Token};
use super::preprocessor::Text;
use crate::Read;

/// The words that may stand before the names in a declaration.
const DECLARATIONS: [&str; 28] = [
    "genvar", "inout", "input", "int", "integer", "logic", "output", "real", "realtime", "reg", "scalared", "signed",
    "supply0", "supply1", "time", "tri", "tri0", "tri1", "triand", "trior", "trireg", "unsigned", "uwire", "var",
    "vectored", "wand", "wire", "wor",
];
const PARAMETERS: [&str; 3] = ["localparam", "parameter", "specparam"];
const BEHAVIOURAL: [&str; 13] = [
    "always",
    "always_comb",
    "always_ff",
    "always_latch",
    "begin",
    "case",
    "event",
    "for",
    "function",
    "generate",
    "if",
    "initial",
    "task",
];
/// The built-in gates, whose instances need no name.
pub(super) const GATES: [&str; 26] = [
    "and", "buf", "bufif0", "bufif1", "cmos", "nand", "nmos", "nor", "not", "notif0", "notif1", "or", "pmos",
    "pulldown", "pullup", "rcmos", "rnmos", "rpmos", "rtran", "rtranif0", "rtranif1", "tran", "tranif0", "tranif1",
    "xnor", "xor",
];
const STRENGTHS: [&str; 13] = [
    "highz0", "highz1", "large", "medium", "pull0", "pull1", "small", "strong0", "strong1", "supply0", "supply1",
    "weak0", "weak1",
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Module,
    /// A module after `` `celldefine ``.
    Cell,
    /// A user-defined primitive.
    Primitive,
}

pub(super) struct Module {
    pub name: Span,
    pub role: Role,
    /// Its own instances, by the name of their module.
    pub uses: BTreeMap<String, Use>,
    /// The modules whose parameters it sets in an instance.
    pub overridden: Vec<Span>,
    pub defparam: Option<Span>,
    /// A parameter on which the length of one of its arrays of instances depends.
    pub sized_by: Option<Span>,
    /// Its first statement that is not structural. Nothing after that is read.
    pub behaviour: Option<Span>,
    pub has_assignment: bool,
    /// The first operator and the first constant in its assignments and connections.
    pub operator: Option<Span>,
    pub constant: Option<Span>,
}

impl Module {
    fn new(name: Span, role: Role) -> Module {
        Module {
            name,
            role,
            uses: BTreeMap::new(),
            overridden: Vec::new(),
            defparam: None,
            sized_by: None,
            behaviour: None,
            has_assignment: false,
            operator: None,
            constant: None,
        }
    }
}

pub(super) fn modules(text: &Text) -> Read<Vec<Module>> {
    let Some(&first) = text.tokens.first() else { return Ok(Vec::new()) };
    let mut parser = Parser { sources: &text.sources, rest: &text.tokens, last: first, parameters: HashMap::new() };
    let (mut modules, mut role) = (Vec::new(), Role::Module);
    while parser.peek().is_some() {
        if parser.eat(&["module", "macromodule"]) {
            modules.push(parser.module(role)?);
        } else if parser.eat(&["primitive"]) {
            let name = parser.name()?;
            parser.skip_to("endprimitive", name)?;
            modules.push(Module::new(text.sources.span(name), Role::Primitive));
        } else if parser.eat(&["`celldefine"]) {
            role = Role::Cell;
        } else if parser.eat(&["`endcelldefine"]) {
            role = Role::Module;
        } else if !parser.eat(&[";"]) {
            return parser.expected("a module");
        }
    }
    Ok(modules)
}

impl Parser<'_> {
    /// Past the keyword that closes what `opening` has begun.
    fn skip_to(&mut self, end: &str, opening: Token) -> Read<()> {
        while !self.eat(&[end]) {
            if self.next().is_none() {
                return self.sources.error("syntax", opening, format!("this has no `{end}`"));
            }
        }
        Ok(())
    }

    /// Past a list in round brackets that says nothing about cells, such as a module's ports.
    fn skip_list(&mut self) -> Read<()> {
        self.expect("(")?;
        let (opening, mut open) = (self.last, 1);
        while open > 0 {
            if self.eat(&["("]) {
                open += 1;
            } else if self.eat(&[")"]) {
                open -= 1;
            } else if self.sees(&[";"]) || self.next().is_none() {
                return self.sources.error("syntax", opening, "this `(` is never closed");
            }
        }
        Ok(())
    }

    /// Reads items with commas between them.
    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Read<()>) -> Read<()> {
        item(self)?;
        while self.eat(&[","]) {
            item(self)?;
        }
        Ok(())
    }

    fn module(&mut self, role: Role) -> Read<Module> {
        let name = self.name()?;
        let mut module = Module::new(self.sources.span(name), role);
        self.parameters.clear();
        if self.eat(&["#"]) {
            self.expect("(")?;
            if !self.sees(&[")"]) {
                self.list(Parser::parameter)?;
            }
            self.expect(")")?;
        }
        if self.sees(&["("]) {
            self.skip_list()?;
        }
        self.expect(";")?;
        while !self.eat(&["endmodule"]) {
            if self.peek().is_none() || self.sees(&["module"]) {
                return self.sources.error("syntax", name, "this has no `endmodule`");
            }
            if self.eat(&BEHAVIOURAL) {
                module.behaviour = Some(self.sources.span(self.last));
                self.skip_to("endmodule", name)?;
                break;
            }
            self.item(&mut module)?;
        }
        // SystemVerilog may repeat the name.
        if self.eat(&[":"]) {
            self.name()?;
        }
        Ok(module)
    }

    fn item(&mut self, module: &mut Module) -> Read<()> {
        if self.eat(&["`celldefine"]) {
            module.role = Role::Cell;
            return Ok(());
        }
        if self.eat(&["specify"]) {
            return self.skip_to("endspecify", self.last);
        }
        if self.eat(&[";", "`endcelldefine"]) {
            return Ok(());
        }
        if self.sees(&PARAMETERS) {
            self.list(Parser::parameter)?;
        } else if self.sees(&DECLARATIONS) {
            self.declaration(module)?;
        } else if self.eat(&["assign"]) {
            self.strength_and_delay()?;
            self.list(|parser| parser.assignment(module))?;
        } else if self.eat(&["defparam"]) {
            module.defparam = Some(self.sources.span(self.last));
            self.skip_to(";", self.last)?;
            return Ok(());
        } else if self.peek().is_some_and(|token| matches!(token.kind, Kind::Word | Kind::Escaped)) {
            self.instances(module)?;
        } else {
            return self.expected("a declaration, an assignment or an instance");
        }
        self.expect(";")
    }

    /// `[3:0]`, or SystemVerilog's `[4]`. Its value is its length.
    fn range(&mut self) -> Read<Expression> {
        self.expect("[")?;
        let mut range = self.expression()?;
        if self.eat(&[":"]) {
            let to = self.expression()?;
            let length =
                range.value.zip(to.value).and_then(|(from, to)| from.checked_sub(to)?.checked_abs()?.checked_add(1));
            range = Expression { value: length, ..range.and(to) };
        }
        self.expect("]")?;
        Ok(range)
    }

    fn skip_ranges(&mut self) -> Read<()> {
        while self.sees(&["["]) {
            self.range()?;
        }
        Ok(())
    }

    /// Returns whether there was a `#`. After the name of a module, that sets parameters instead of a delay.
    fn strength_and_delay(&mut self) -> Read<bool> {
        let is_strength = |token: &Token| STRENGTHS.iter().any(|strength| self.sources.is(*token, strength));
        if self.sees(&["("]) && self.rest.get(1).is_some_and(is_strength) {
            self.skip_list()?;
        }
        if !self.eat(&["#"]) {
            return Ok(false);
        }
        if self.sees(&["("]) {
            self.skip_list()?;
        } else {
            self.next();
        }
        Ok(true)
    }

    fn parameter(&mut self) -> Read<()> {
        while self.eat(&PARAMETERS) || self.eat(&DECLARATIONS) {}
        self.skip_ranges()?;
        let name = self.sources.text(self.name()?);
        self.expect("=")?;
        if let Some(value) = self.expression()?.value {
            self.parameters.insert(name, value);
        }
        Ok(())
    }

    fn declaration(&mut self, module: &mut Module) -> Read<()> {
        while self.eat(&DECLARATIONS) {}
        self.strength_and_delay()?;
        while self.eat(&DECLARATIONS) {}
        self.skip_ranges()?;
        self.strength_and_delay()?;
        self.list(|parser| {
            parser.name()?;
            parser.skip_ranges()?;
            if parser.eat(&["="]) {
                module.has_assignment = true;
                parser.driver(module)?;
            }
            Ok(())
        })
    }

    fn assignment(&mut self, module: &mut Module) -> Read<()> {
        self.expression()?;
        self.expect("=")?;
        module.has_assignment = true;
        self.driver(module)
    }

    /// An expression that drives a net or a pin.
    fn driver(&mut self, module: &mut Module) -> Read<()> {
        let driver = self.expression()?;
        if module.operator.is_none() {
            module.operator = driver.operator.map(|token| self.sources.span(token));
        }
        if module.constant.is_none() {
            module.constant = driver.constant.map(|token| self.sources.span(token));
        }
        Ok(())
    }

    /// One statement can make several, as in `INV a (…), b[3:0] (…)`.
    fn instances(&mut self, module: &mut Module) -> Read<()> {
        let used = self.name()?;
        if self.strength_and_delay()? {
            module.overridden.push(self.sources.span(used));
        }
        let mut count = 0_u64;
        self.list(|parser| {
            count = count.saturating_add(parser.instance(module)?);
            Ok(())
        })?;
        match module.uses.get_mut(self.sources.text(used)) {
            Some(known) => known.count = known.count.saturating_add(count),
            None => drop(
                module.uses.insert(self.sources.text(used).to_owned(), Use { count, span: self.sources.span(used) }),
            ),
        }
        Ok(())
    }

    /// Returns how many it stands for.
    fn instance(&mut self, module: &mut Module) -> Read<u64> {
        if !self.sees(&["("]) {
            self.name()?;
        }
        let mut count = 1_u64;
        while let Some(opening) = self.peek().filter(|_| self.sees(&["["])) {
            let range = self.range()?;
            let Some(length) = range.value.and_then(|length| u64::try_from(length).ok()) else {
                return self.sources.error("unsupported", opening, "the length of this array cannot be worked out");
            };
            if let Some(parameter) = range.name {
                module.sized_by = Some(self.sources.span(parameter));
            }
            count = count.saturating_mul(length);
        }
        self.expect("(")?;
        self.list(|parser| parser.connection(module))?;
        self.expect(")")?;
        Ok(count)
    }

    /// `.A(net)`, `.A()`, `.A`, `.*`, `net`, or nothing.
    fn connection(&mut self, module: &mut Module) -> Read<()> {
        if !self.eat(&["."]) {
            return if self.sees(&[",", ")"]) { Ok(()) } else { self.driver(module) };
        }
        if self.eat(&["*"]) {
            return Ok(());
        }
        self.name()?;
        if self.eat(&["("]) {
            if !self.sees(&[")"]) {
                self.driver(module)?;
            }
            self.expect(")")?;
        }
        Ok(())
    }
}
