//! A design kit in a block: its technology in place of ours, and its cells alone or beside ours.
//!
//! The tools read copies of the kit's files, which `technology`, `cells` and `mapping` prepare.

mod cells;
mod mapping;
mod technology;

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use gearcell_foreign::files::Files;
use gearcell_foreign::lef::{self, Lef, Macro, unescaped};
use gearcell_foreign::liberty;
use gearcell_source::{Diagnostic, Source};

use self::technology::Sides;
use crate::flow::KIT;
use crate::library::{Site, Variant, Views, microns, sites};
use crate::{Library, Located, read, write};

/// The files of a kit. Any of them may be compressed.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Kit {
    pub tech_lef: PathBuf,
    /// With no LEF and no Liberty, the block has only our cells.
    pub lefs: Vec<PathBuf>,
    pub liberties: Vec<PathBuf>,
}

impl Kit {
    /// The library of the kit's cells and of `ours`, which must be in `folder`. Its files are written into
    /// [`KIT`] there.
    pub fn library(&self, folder: &Path, ours: Option<Library>) -> Result<Library> {
        let tech_source = read(&self.tech_lef)?;
        let tech = lef::parse(&tech_source).map_err(Located)?;
        ensure!(tech.units_per_micron.is_some(), "{} has no `DATABASE MICRONS`", tech_source.name());
        let their_sources = self.lefs.iter().map(|path| read(path)).collect::<Result<Vec<_>>>()?;
        let our_source = ours.as_ref().map(|ours| read(&ours.folder.join("cells.lef"))).transpose()?;
        let (their_lefs, our_lefs) = (parse_all(&their_sources)?, parse_all(our_source.as_slice())?);

        let site = self.site(&tech, &their_lefs, ours.as_ref())?;
        let own_folder = ours.as_ref().map_or(folder.join(KIT), |ours| ours.folder.clone());
        let mut library = Library::without_cells(&own_folder, &tech, &tech_source, site.clone())?;
        let [theirs, our_cells] = [&their_lefs, &our_lefs].map(|lefs| cells::on_site(lefs, &site));
        let all: Vec<&Macro> = theirs.iter().chain(&our_cells).copied().collect();
        refuse_namesakes(&all)?;
        technology::fit_to_cells(&mut library, &all)?;

        let copies = Copies::new(folder)?;
        let mut views = Views::default();
        let tech_lef =
            |name, sides| copies.write(name, technology::for_openroad(&tech_source, &tech, &library, sides)?);
        views.lefs.push(tech_lef("tech.lef", Sides::Front)?);
        if library.has_buried_rails() {
            views.tech_with_backside = Some(tech_lef("tech_with_backside.lef", Sides::Both)?);
        }
        views.lefs.push(copies.write("cells.lef", cells::for_openroad(&their_sources, &theirs, &site)?)?);
        library.add_macros(&folder.join(&views.lefs[1]))?;
        for cell in theirs.iter().filter(|cell| cells::tall_site(cell, &site).is_none()) {
            let (name, offset) = (unescaped(cell.name), cells::m1_offset(cell, library.m1()));
            let sites = library.others.remove(&name).map_or(0, |other| other.size[0] / site.size[0]);
            library.add_cell(&name.clone(), vec![Variant { name, offset, sites }]);
        }
        if let Some(ours) = ours {
            let text = cells::for_openroad(our_source.as_slice(), &our_cells, &site)?;
            views.lefs.push(copies.write(&format!("{}.lef", ours.name()), text)?);
            views.liberties = ours.views.liberties;
            views.mapping = ours.views.mapping;
            for variants in ours.groups.into_iter().filter(|variants| !variants.is_empty()) {
                library.add_cell(&variants[0].name.clone(), variants);
            }
        }
        library.views = views;
        self.add_liberty(&mut library, &copies)?;
        Ok(library)
    }

    /// The one that most of the kit's cells name, or else ours.
    fn site(&self, tech: &Lef, lefs: &[Lef], ours: Option<&Library>) -> Result<Site> {
        let our_site = ours.map(|ours| Site { name: ours.site_name.clone(), size: ours.site });
        let Some(first) = self.lefs.first() else { return our_site.context("the block has no cells") };
        let named: Vec<String> =
            lefs.iter().flat_map(|lef| &lef.macros).filter_map(|it| it.site.map(unescaped)).collect();
        let uses = |site: &Site| named.iter().filter(|name| **name == site.name).count();
        let site = lefs.iter().chain([tech]).flat_map(sites).filter(|site| uses(site) > 0).max_by_key(uses);
        let site = site.with_context(|| format!("no cell of {} has a site that the kit defines", first.display()))?;
        if let Some(ours) = our_site.filter(|ours| ours.size != site.size) {
            let [theirs, ours] = [site.size, ours.size].map(|size| size.map(|it| microns(it).to_string()).join(" x "));
            bail!("the kit's site is {theirs} µm and ours is {ours}: choose --rules that match the kit");
        }
        Ok(site)
    }

    /// The kit's comes first, as OpenROAD takes its defaults from the first.
    fn add_liberty(&self, library: &mut Library, copies: &Copies) -> Result<()> {
        if self.liberties.is_empty() {
            return Ok(());
        }
        let theirs = liberty::read(&mut Files::new(Path::new("")), &self.liberties).map_err(Located)?;
        let our_source = library.views.liberties.first().map(|view| library.read(view)).transpose()?;
        let ours = our_source.map(|source| liberty::parse(&source)).transpose().map_err(Located)?;
        let mapping = mapping::library(&theirs, ours.as_ref(), |cell| library.extent(cell).is_some());
        let mapping = mapping.with_context(|| format!("cannot use {}", self.liberties[0].display()))?;
        library.views.mapping = copies.write(&format!("{}_for_yosys.lib", library.name()), mapping.to_string())?;
        library.views.liberties.insert(0, copies.write("cells.lib", theirs.to_string())?);
        Ok(())
    }
}

/// The folder of the prepared files.
struct Copies(PathBuf);

impl Copies {
    fn new(folder: &Path) -> Result<Copies> {
        let folder = folder.join(KIT);
        fs::create_dir_all(&folder).with_context(|| format!("cannot write in {}", folder.display()))?;
        Ok(Copies(folder))
    }

    /// Returns its path as one of a library's `Views`.
    fn write(&self, name: &str, text: String) -> Result<String> {
        write(&self.0.join(name), text)?;
        Ok(format!("{KIT}/{name}"))
    }
}

fn parse_all(sources: &[Arc<Source>]) -> Result<Vec<Lef<'_>>> {
    sources.iter().map(|source| Ok(lef::parse(source).map_err(Located)?)).collect()
}

fn refuse_namesakes(cells: &[&Macro]) -> Result<()> {
    let mut names = HashSet::new();
    for cell in cells {
        if !names.insert(unescaped(cell.name)) {
            let message = format!("the block would have two cells called `{}`", cell.name);
            let error = Diagnostic::error("duplicate-cell", &cell.span.source().span_of(cell.name), message);
            return Err(Located(error.with_help("leave one out, or give ours a `names.suffix`").into()).into());
        }
    }
    Ok(())
}
