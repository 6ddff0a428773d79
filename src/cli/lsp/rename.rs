//! References and renaming, which look through every file that may use a name.

use std::iter::once;

use dlpaw_frontend::analysis::{Document, Reference, Symbol};
use dlpaw_frontend::load::Origin;
use dlpaw_frontend::parse;
use dlpaw_frontend::source::normalise;
use lsp_server::ErrorCode;
use lsp_types::*;

use super::text::Text;
use super::workspace::Workspace;
use super::{Answer, Refusal, place};

/// What one file has of a name.
struct Found<'a> {
    uri: &'a Uri,
    text: &'a Text,
    document: &'a Document,
    references: Vec<Reference>,
}

impl Workspace {
    pub fn references(&mut self, params: ReferenceParams) -> Answer<Option<Vec<Location>>> {
        let (index, offset) = self.checked_to(&params.text_document_position)?;
        let Some(symbol) = self.files[index]
            .document
            .reference_at(offset)
            .and_then(|it| it.symbol)
        else {
            return Ok(None);
        };
        let mut locations = Vec::new();
        self.search(index, &symbol, |found| {
            let is_home = *found.document.origin() == symbol.declared.origin;
            for Reference {
                range,
                symbol: meant,
                ..
            } in found.references
            {
                let is_declaration = is_home && range == symbol.declared.range;
                if meant.as_ref() == Some(&symbol)
                    && (params.context.include_declaration || !is_declaration)
                {
                    locations.push(Location::new(found.uri.clone(), found.text.range(&range)));
                }
            }
            Ok(())
        })?;
        Ok(Some(locations))
    }

    pub fn prepare_rename(
        &mut self,
        params: TextDocumentPositionParams,
    ) -> Answer<Option<PrepareRenameResponse>> {
        let (_, range, _) = self.renamed(&params)?;
        Ok(Some(PrepareRenameResponse::Range(range)))
    }

    /// Refuses unless the program is sure to mean the same afterwards.
    pub fn rename(&mut self, params: RenameParams) -> Answer<Option<WorkspaceEdit>> {
        let (index, _, symbol) = self.renamed(&params.text_document_position)?;
        let name = normalise(&params.new_name);
        if !parse::names(&name, 0..name.len()).eq(once(0..name.len())) {
            return refuse(format!("`{name}` is not a name"));
        }
        if *symbol.name == name {
            return Ok(None);
        }
        let mut changes = Vec::new();
        self.search(index, &symbol, |Found { uri, text, document, references }| {
            if let Some(guess) = references.iter().find(|it| it.is_guess) {
                let line = text.position(guess.range.start).line + 1;
                return refuse(format!("cannot tell what `{}` means at {}:{line}, in an item with an error or as a ghost's label", symbol.name, uri.as_str()));
            }
            if document.could_confuse(&symbol, &references, &name) {
                return refuse(format!("`{name}` is in use already, in {}", uri.as_str()));
            }
            let edits = references.iter().map(|it| TextEdit::new(text.range(&it.range), name.clone()));
            changes.extend((!references.is_empty()).then(|| (uri.clone(), edits.collect())));
            Ok(())
        })?;
        Ok(Some(WorkspaceEdit::new(changes.into_iter().collect())))
    }

    fn renamed(&mut self, place: &TextDocumentPositionParams) -> Answer<(usize, Range, Symbol)> {
        let (index, offset) = self.checked_to(place)?;
        let file = &mut self.files[index];
        match file
            .document
            .reference_at(offset)
            .and_then(|it| Some((it.range, it.symbol?)))
        {
            Some((_, symbol)) if matches!(symbol.declared.origin, Origin::Standard(_)) => {
                refuse(format!("`{}` belongs to the library", symbol.name))
            }
            Some((range, symbol)) => Ok((index, file.text.range(&range), symbol)),
            None => refuse("there is no name here that is bound".into()),
        }
    }

    /// Visits the file at `index`. For an item it also visits the other open files, those that
    /// they import, and those under the workspace's folders.
    fn search(
        &mut self,
        index: usize,
        symbol: &Symbol,
        mut visit: impl FnMut(Found) -> Answer<()>,
    ) -> Answer<()> {
        let check = self.checker();
        let mut look = |uri: &Uri, text: &Text, document: &mut Document| {
            check(document, usize::MAX)?;
            let references = document.references(symbol);
            visit(Found {
                uri,
                text,
                document,
                references,
            })
        };
        if !symbol.is_item || symbol.declared.origin == Origin::Memory {
            let file = &mut self.files[index];
            return look(&file.uri, &file.text, &mut file.document);
        }
        let (mut visited, mut closed) = (Vec::new(), place::sources_under(&self.roots));
        for file in &mut self.files {
            look(&file.uri, &file.text, &mut file.document)?;
            visited.push(file.document.origin().clone());
            closed.extend(file.document.imports().cloned());
        }
        for origin in closed {
            let cannot_see_it =
                matches!(origin, Origin::Standard(_)) && symbol.declared.origin.path().is_some();
            if cannot_see_it || visited.contains(&origin) {
                continue;
            }
            visited.push(origin.clone());
            if let Ok((uri, text)) = place::fetch(&origin)
                && text.normalised().contains(&*symbol.name)
            {
                look(&uri, &text, &mut self.document(origin, &text))?;
            }
        }
        Ok(())
    }
}

fn refuse<T>(message: String) -> Answer<T> {
    Refusal::new(ErrorCode::RequestFailed, message)
}
