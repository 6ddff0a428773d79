//! What the text is to hold, and under which names.

use dlpaw_kernel::Name;
use dlpaw_kernel::deep::Shared;
use dlpaw_kernel::index::{Constructor, Declaration, ItemId, Signature};
use rustc_hash::FxHashSet;

use crate::core::ItemKind;
use crate::load::Loader;
use crate::standard::STANDARD_LIBRARY;

/// The modules whose types have a notation, which a copy of them would not have.
const WITH_NOTATION: [&str; 2] = ["std.bool", "std.list"];

pub struct Outline {
    /// The first lines.
    pub imports: String,
    /// The items to write. A constructor is written with its declaration.
    pub ids: Vec<ItemId>,
    /// Those of all items, with no name used twice among `ids`.
    pub signatures: Vec<Signature>,
}

impl Outline {
    pub fn new(loader: &Loader, ids: impl Iterator<Item = ItemId>, entry: Option<ItemId>) -> Self {
        let Loader {
            program, sources, ..
        } = loader;
        let file = |id: &ItemId| sources.name(program.item(*id).span.file);
        let mut ids = Vec::from_iter(ids);
        let is_used = |module: &&str| ids.iter().any(|id| file(id) == *module);
        let modules = Vec::from_iter(WITH_NOTATION.into_iter().filter(is_used));
        let imports = modules.iter().map(|module| format!("import {module}\n\n"));
        let (imports, imported) = (imports.collect(), with_their_imports(modules));
        // A pass gives its items the places of their originals, which come first.
        let mut places = FxHashSet::default();
        let originals = program
            .ids()
            .filter(|id| places.insert(program.item(*id).span));
        let imported = FxHashSet::from_iter(originals.filter(|id| imported.contains(&file(id))));
        ids.retain(|id| {
            !imported.contains(id) && !matches!(program.item(*id).kind, ItemKind::Constructor(..))
        });

        let mut signatures = program.signatures().to_vec();
        if let Some(entry) = entry
            && ids.iter().all(|&id| &*program.signature(id).name != "main")
        {
            signatures[entry.position()].name = "main".into();
        }
        let mut taken = FxHashSet::default();
        // A later item hides an earlier one, and so has the better claim to a name.
        for id in ids.iter().rev() {
            rename(&mut signatures[id.position()], &mut taken);
        }
        Outline {
            imports,
            ids,
            signatures,
        }
    }
}

fn with_their_imports(mut modules: Vec<&'static str>) -> Vec<&'static str> {
    let mut position = 0;
    while let Some(name) = modules.get(position).and_then(|it| it.strip_prefix("std.")) {
        let texts = STANDARD_LIBRARY.iter().filter(|module| module.0 == name);
        let lines = texts.flat_map(|module| module.1.lines());
        modules.extend(lines.filter_map(|line| line.strip_prefix("import ")));
        position += 1;
    }
    modules
}

/// Gives an item, and any constructors that it has, names that are not taken.
fn rename(signature: &mut Signature, taken: &mut FxHashSet<Name>) {
    let mut free = |name: &Name| {
        let mut name = name.clone();
        while !taken.insert(name.clone()) {
            name = format!("{name}'").into();
        }
        name
    };
    signature.name = free(&signature.name);
    if let Some(declaration) = &mut signature.declaration {
        let constructors = declaration.constructors.iter().map(|old| Constructor {
            name: free(&old.name),
            classifier: old.classifier.clone(),
            fields: old.fields.clone(),
        });
        *declaration = Shared::new(Declaration {
            constructors: constructors.collect(),
            itself: declaration.itself.clone(),
            is_list: declaration.is_list,
        });
    }
}
