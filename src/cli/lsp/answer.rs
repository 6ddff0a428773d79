//! The requests about one document, put into the protocol's words.

use dlpaw_frontend::analysis::{self, Category, Heading, Standing};
use lsp_types::*;

use super::Answer;
use super::text::Text;
use super::workspace::Workspace;

/// The most names in one list of completions. The client asks again as more is typed.
const MOST_COMPLETIONS: usize = 500;

impl Workspace {
    pub fn hover(&mut self, params: HoverParams) -> Answer<Option<Hover>> {
        let (index, offset) = self.checked_to(&params.text_document_position_params)?;
        let file = &mut self.files[index];
        Ok(file.document.hover(offset).map(|hover| Hover {
            range: Some(file.text.range(&hover.range)),
            contents: HoverContents::Markup(MarkupContent {
                kind: MarkupKind::Markdown,
                value: markdown(hover),
            }),
        }))
    }

    pub fn definition(
        &mut self,
        params: GotoDefinitionParams,
    ) -> Answer<Option<GotoDefinitionResponse>> {
        let (index, offset) = self.checked_to(&params.text_document_position_params)?;
        let Some(place) = self.files[index].document.definition(offset) else {
            return Ok(None);
        };
        Ok(Some(self.location(&self.files[index], &place)?.into()))
    }

    pub fn outline(
        &mut self,
        params: DocumentSymbolParams,
    ) -> Answer<Option<DocumentSymbolResponse>> {
        let file = &self.files[self.find(&params.text_document.uri)?];
        Ok(Some(symbols(file.document.outline(), &file.text).into()))
    }

    pub fn completion(&mut self, params: CompletionParams) -> Answer<Option<CompletionResponse>> {
        let (index, offset) = self.checked_to(&params.text_document_position)?;
        let candidates = self.files[index].document.complete(offset);
        let is_incomplete = candidates.len() > MOST_COMPLETIONS;
        let items = (candidates.into_iter().zip(0..MOST_COMPLETIONS)).map(|(candidate, rank)| {
            CompletionItem {
                label: candidate.name.to_string(),
                kind: Some(kinds(candidate.category).1),
                detail: Some(candidate.heading),
                sort_text: Some(format!("{rank:03}")),
                ..CompletionItem::default()
            }
        });
        let items = items.collect();
        Ok(Some(
            CompletionList {
                is_incomplete,
                items,
            }
            .into(),
        ))
    }

    pub fn actions(&mut self, params: CodeActionParams) -> Answer<Option<CodeActionResponse>> {
        let end = TextDocumentPositionParams::new(params.text_document, params.range.end);
        let (index, end) = self.checked_to(&end)?;
        let file = &mut self.files[index];
        let actions = file
            .document
            .actions(file.text.offset(params.range.start).min(end)..end);
        let actions = actions.into_iter().map(|action| {
            let edit = TextEdit::new(file.text.range(&action.range), action.text);
            CodeActionOrCommand::from(CodeAction {
                title: action.title,
                kind: Some(CodeActionKind::QUICKFIX),
                edit: Some(WorkspaceEdit::new([(file.uri.clone(), vec![edit])].into())),
                ..CodeAction::default()
            })
        });
        Ok(Some(actions.collect()))
    }
}

fn markdown(hover: analysis::Hover) -> String {
    let code = |text: String| format!("```paw\n{text}\n```");
    let mut paragraphs = Vec::from_iter(hover.heading.map(code).into_iter().chain(hover.comment));
    let standing = match (hover.is_checked, hover.is_nef) {
        (Some(false), _) => Some("Not checked: it has an error, or uses an item that does."),
        (_, Some(true)) => Some("Its proof is NEF."),
        (_, Some(false)) => Some("Its proof is not NEF."),
        _ => None,
    };
    paragraphs.extend(standing.map(str::to_owned));
    if let Some(goal) = hover.goal {
        paragraphs.extend((!paragraphs.is_empty()).then(|| "---".to_owned()));
        let mut lines = goal.hypotheses;
        lines.push(format!(
            "⊢ {}",
            goal.classifier.as_deref().unwrap_or("(no goal is known)")
        ));
        paragraphs.push(code(lines.join("\n")));
        paragraphs.push(String::from(match goal.standing {
            Standing::Nef => "The proof here is NEF.",
            Standing::Classical => "The proof here is not NEF.",
            Standing::Unfinished => "This is unfinished, and NEF so far.",
        }));
    }
    paragraphs.join("\n\n")
}

fn symbols(outline: Vec<Heading>, text: &Text) -> Vec<DocumentSymbol> {
    #[expect(deprecated, reason = "the field must be given")]
    let symbol = |heading: Heading| DocumentSymbol {
        name: heading.name.to_string(),
        detail: None,
        kind: kinds(heading.category).0,
        tags: None,
        deprecated: None,
        range: text.range(&heading.range),
        selection_range: text.range(&heading.name_range),
        children: (!heading.members.is_empty()).then(|| symbols(heading.members, text)),
    };
    outline.into_iter().map(symbol).collect()
}

fn kinds(category: Category) -> (SymbolKind, CompletionItemKind) {
    match category {
        Category::Definition => (SymbolKind::FUNCTION, CompletionItemKind::FUNCTION),
        Category::Formula => (SymbolKind::INTERFACE, CompletionItemKind::INTERFACE),
        Category::Theorem => (SymbolKind::METHOD, CompletionItemKind::METHOD),
        Category::Declaration => (SymbolKind::ENUM, CompletionItemKind::ENUM),
        Category::Constructor => (SymbolKind::CONSTRUCTOR, CompletionItemKind::CONSTRUCTOR),
        Category::Variable => (SymbolKind::VARIABLE, CompletionItemKind::VARIABLE),
    }
}
