//! The structure of LEF 5.8: sections that nest, and statements that end in `;`.

use crate::words::{Cursor, Parsed, fault, is, one_of};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statement<'a> {
    pub keyword: &'a str,
    /// Up to the `;`.
    pub operands: Vec<&'a str>,
}

impl<'a> Statement<'a> {
    pub fn is(&self, keyword: &str) -> bool {
        is(self.keyword, keyword)
    }

    pub(super) fn cursor(&self) -> Cursor<'_, 'a> {
        Cursor::new(self.keyword, &self.operands)
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Section<'a> {
    /// In capitals.
    pub keyword: &'static str,
    /// In a section without a name, the keyword as it is written.
    pub name: &'a str,
    /// Its own, and not those of the sections in it.
    pub statements: Vec<Statement<'a>>,
    pub sections: Vec<Section<'a>>,
    /// Its first word and its last.
    pub ends: [&'a str; 2],
}

/// How a kind of section begins and ends.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// `LAYER M1 … END M1`
    Named,
    /// `UNITS … END UNITS`
    Keyword,
    /// `DEFAULTCAP 4 … END DEFAULTCAP`
    Counted,
    /// `PORT … END`
    Bare,
}

/// The sections that may stand in one of this kind. None leads back to itself, so the depth is bounded.
fn inner_sections(keyword: &str) -> &'static [(&'static str, Form)] {
    use Form::{Bare, Counted, Keyword, Named};
    match keyword {
        "LIBRARY" => &[
            ("LAYER", Named),
            ("VIA", Named),
            ("VIARULE", Named),
            ("SITE", Named),
            ("MACRO", Named),
            ("NONDEFAULTRULE", Named),
            ("ARRAY", Named),
            ("UNITS", Keyword),
            ("PROPERTYDEFINITIONS", Keyword),
            ("SPACING", Keyword),
            ("IRDROP", Keyword),
            ("NOISETABLE", Counted),
            ("CORRECTIONTABLE", Counted),
        ],
        "MACRO" => &[("PIN", Named), ("OBS", Bare), ("DENSITY", Bare), ("TIMING", Keyword)],
        "PIN" => &[("PORT", Bare)],
        "NONDEFAULTRULE" => &[("LAYER", Named), ("VIA", Named), ("SPACING", Keyword)],
        "ARRAY" => &[("FLOORPLAN", Named), ("DEFAULTCAP", Counted)],
        _ => &[],
    }
}

/// The sections of a file. `END LIBRARY` is optional, and more may follow it, as in files that were joined.
pub(super) fn library<'a>(words: &[&'a str]) -> Parsed<'a, Vec<Section<'a>>> {
    let Some(&first) = words.first() else { return Ok(Vec::new()) };
    let (mut cursor, mut sections) = (Cursor::new(first, words), Vec::new());
    loop {
        sections.extend(body(&mut cursor, "LIBRARY", "LIBRARY")?.1);
        if !cursor.eat("END") {
            return Ok(sections);
        }
        if !cursor.eat("LIBRARY") {
            return fault(cursor.last, "this `END` closes nothing");
        }
    }
}

/// What stands in a section, up to its `END` or the end of the words.
pub(super) fn body<'a>(
    cursor: &mut Cursor<'_, 'a>,
    keyword: &str,
    name: &str,
) -> Parsed<'a, (Vec<Statement<'a>>, Vec<Section<'a>>)> {
    // These follow the name of a via or a via rule, with no `;`.
    let is_flag = |word| one_of(word, &["DEFAULT", "GENERATE", "GENERATED", "TOPOFSTACKONLY"]).is_some();
    let (mut statements, mut sections) = (Vec::new(), Vec::new());
    while let Some(word) = cursor.peek().filter(|word| !is(word, "END")) {
        cursor.next();
        if word == ";" || (keyword.starts_with("VIA") && is_flag(word)) {
            continue;
        }
        match inner_sections(keyword).iter().find(|inner| is(word, inner.0)) {
            Some(&(inner, form)) => sections.push(section(cursor, inner, form)?),
            None => statements.push(statement(cursor, name)?),
        }
    }
    Ok((statements, sections))
}

/// The cursor has just read the keyword.
fn section<'a>(cursor: &mut Cursor<'_, 'a>, keyword: &'static str, form: Form) -> Parsed<'a, Section<'a>> {
    let first = cursor.last;
    let name = if form == Form::Named { cursor.name()? } else { first };
    if form == Form::Counted {
        cursor.name()?;
    }
    let (statements, sections) = body(cursor, keyword, name)?;
    if !cursor.eat("END") {
        let end = if form == Form::Bare { "END".to_owned() } else { format!("END {name}") };
        return fault(name, format!("`{name}` has no `{end}`"));
    }
    let is_name_optional = keyword == "NONDEFAULTRULE";
    if form != Form::Bare && !cursor.eat(name) && !is_name_optional {
        return cursor.expected(&format!("`END {name}`"));
    }
    Ok(Section { keyword, name, statements, sections, ends: [first, cursor.last] })
}

/// The cursor has just read the keyword of a statement in the section called `name`.
fn statement<'a>(cursor: &mut Cursor<'_, 'a>, name: &str) -> Parsed<'a, Statement<'a>> {
    let keyword = cursor.last;
    // Older files have statements such as `&defines`.
    if !keyword.trim_start_matches('&').starts_with(|c: char| c.is_ascii_alphabetic()) {
        return fault(keyword, "expected a LEF keyword");
    }
    // A table of current densities has `;` between its parts, and one of them looks like the layer's `WIDTH`.
    let mut is_in_table = one_of(keyword, &["ACCURRENTDENSITY", "DCCURRENTDENSITY"]).is_some()
        && cursor.rest.get(1).is_some_and(|word| word.parse::<f64>().is_err());
    let mut operands = Vec::new();
    loop {
        match cursor.next() {
            Some(";") if !is_in_table => return Ok(Statement { keyword, operands }),
            Some(word) if !(is(word, "END") && cursor.sees(name)) => {
                is_in_table &= !is(word, "TABLEENTRIES");
                operands.push(word);
            }
            _ if is_in_table => return fault(keyword, "this table has no `TABLEENTRIES`"),
            _ => return fault(keyword, "this statement has no `;`"),
        }
    }
}
