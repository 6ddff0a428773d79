"""`dlpaw lsp` over standard streams, with the capabilities of three editors.

pytest-lsp parses every message by the protocol's own schema, and warns of what a client did not
say that it supports. Here each such warning is a failure.
"""

import asyncio
import os
from pathlib import Path

import pytest
import pytest_lsp
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.uris import to_fs_path

EDITORS = ["visual-studio-code", "neovim", "emacs"]
PATIENCE = 60

pytestmark = [pytest.mark.asyncio, pytest.mark.filterwarnings("error::pytest_lsp.LspSpecificationWarning")]

HALF = """\
-- Half of a number.
def half (n : Nat) : Nat := n / 2
theorem small (n : Nat) (h : 0 < n) : half n < n := arith
theorem main : exists q : Nat, q = half 9 := (4, refl)
"""


class Editor:
    """A client with a folder of files."""

    def __init__(self, client, folder):
        self.client, self.folder, self.version = client, folder, 0

    def uri(self, name):
        return (self.folder / name).as_uri()

    def document(self, name="a.paw"):
        return types.TextDocumentIdentifier(self.uri(name))

    def open(self, text, name="a.paw"):
        self.client.diagnostics.pop(self.uri(name), None)
        item = types.TextDocumentItem(self.uri(name), "paw", self.version, text)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    def edit(self, span, text, name="a.paw"):
        self.version += 1
        document = types.VersionedTextDocumentIdentifier(version=self.version, uri=self.uri(name))
        change = types.TextDocumentContentChangePartial(range=span, text=text)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))

    async def errors(self, *codes, name="a.paw"):
        """Waits until the diagnostics of a file have just these codes."""
        for _ in range(PATIENCE * 20):
            found = self.client.diagnostics.get(self.uri(name))
            if found is not None and tuple(error.code for error in found) == codes:
                return found
            await asyncio.sleep(0.05)
        pytest.fail(f"expected {codes}, and have {found}")

    def at(self, position, name="a.paw"):
        return {"text_document": self.document(name), "position": position}

    async def hover(self, position):
        return (await self.client.text_document_hover_async(types.HoverParams(**self.at(position)))).contents.value

    async def run(self, lens):
        command = types.ExecuteCommandParams(lens.command.command, lens.command.arguments)
        return await self.client.workspace_execute_command_async(command)


def find(text, word, after=""):
    """The range of the first `word` after `after`, in UTF-16 units."""
    start = text.index(word, text.index(after) + len(after))

    def position(offset):
        lines = text[:offset].split("\n")
        return types.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2)

    return types.Range(position(start), position(start + len(word)))


@pytest_lsp.fixture(
    params=EDITORS,
    config=pytest_lsp.ClientServerConfig(server_command=[os.environ.get("DLPAW", "dlpaw"), "lsp"]),
)
async def client(lsp_client: pytest_lsp.LanguageClient, request, tmp_path):
    lsp_client.feature(types.WORKSPACE_CODE_LENS_REFRESH)(lambda _: None)
    capabilities = pytest_lsp.client_capabilities(request.param)
    options = {"timeout": 2}
    await lsp_client.initialize_session(
        types.InitializeParams(capabilities, root_uri=tmp_path.as_uri(), initialization_options=options)
    )
    yield
    await lsp_client.shutdown_session()


@pytest.fixture(autouse=True)
def own_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture
def editor(client, tmp_path):
    return Editor(client, tmp_path)


async def test_diagnostics_follow_edits_in_utf16_columns(editor):
    text = "/- 𝔸𝔹 e\u0301 -/ theorem t (n : Nat) : 0 < n := arith\r\ndef one : Nat := 1\r\n"
    editor.open(text)
    [error] = await editor.errors("arith")
    assert error.range == find(text, "arith") and "n = 0" in error.message
    editor.edit(find(text, "<"), "≤")
    await editor.errors()


async def test_an_import_is_read_from_its_buffer_or_else_from_disk(editor):
    library = "def one : Nat := 1"
    (editor.folder / "b c.paw").write_text(library)
    editor.open('import "b c.paw"\ntheorem t : one = 1 := refl')
    await editor.errors()
    editor.open(library, "b c.paw")
    editor.edit(find(library, "1"), "2", "b c.paw")
    await editor.errors("mismatch")
    editor.client.text_document_did_close(types.DidCloseTextDocumentParams(editor.document("b c.paw")))
    await editor.errors()
    (editor.folder / "b c.paw").write_text("def one : Nat := 11")
    await editor.errors("mismatch")


async def test_hover_shows_goals_and_statements(editor):
    editor.open(HALF)
    goal = await editor.hover(find(HALF, "arith").start)
    assert "h : 0 < n" in goal and "⊢ half n < n" in goal and "NEF" in goal
    name = await editor.hover(find(HALF, "half", after="main").start)
    assert "Nat -> Nat" in name and "Half of a number." in name


async def test_a_definition_in_the_library_is_a_file_that_an_editor_can_open(editor):
    text = "import std.minimum\ntheorem t := least_by"
    editor.open(text)
    params = types.DefinitionParams(**editor.at(find(text, "least_by").start))
    target = await editor.client.text_document_definition_async(params)
    line = Path(to_fs_path(target.uri)).read_text().splitlines()[target.range.start.line]
    assert line[target.range.start.character :].startswith("least_by ")


async def test_references_and_rename_reach_a_file_that_is_not_open(editor):
    other = 'import "a.paw"\ndef two : Nat := half 4'
    (editor.folder / "a.paw").write_text(HALF)
    (editor.folder / "b.paw").write_text(other)
    editor.open(HALF)
    place = editor.at(find(HALF, "half").start)
    context = types.ReferenceContext(include_declaration=False)
    uses = await editor.client.text_document_references_async(types.ReferenceParams(context=context, **place))
    assert len(uses) == 3
    edit = await editor.client.text_document_rename_async(types.RenameParams(new_name="halved", **place))
    assert len(edit.changes[editor.uri("a.paw")]) == 3
    assert list(edit.changes[editor.uri("b.paw")]) == [types.TextEdit(find(other, "half"), "halved")]
    with pytest.raises(JsonRpcException):
        await editor.client.text_document_rename_async(types.RenameParams(new_name="fun", **place))


async def test_the_outline_lists_the_items(editor):
    editor.open(HALF + "data Bit := off | on")
    symbols = await editor.client.text_document_document_symbol_async(types.DocumentSymbolParams(editor.document()))
    assert [symbol.name for symbol in symbols] == ["half", "small", "main", "Bit"]


async def test_names_complete_in_an_item_that_does_not_parse(editor):
    text = HALF + "theorem t (smile : True) : True := (sm"
    editor.open(text)
    params = types.CompletionParams(**editor.at(find(text, "sm", after=":= (4, refl)\ntheorem t (smile").end))
    items = (await editor.client.text_document_completion_async(params)).items
    details = {item.label: item.detail for item in items}
    assert "half n < n" in details["small"] and "True" in details["smile"]


@pytest.mark.parametrize(
    "text, word, code, left",
    [
        ("theorem t : True \\/ ~True := em[True]", "em[True]", "unbound", ()),
        ("theorem t (n : Nat) : n < S n := ?goal", "?goal", "hole", ()),
        ("data Bit := off | on\ndef f (b : Bit) : Nat := case b { off => 0 }", "case", "not-covered", ("hole",)),
    ],
)
async def test_a_quick_fix_mends_its_error(editor, text, word, code, left):
    editor.open(text)
    context = types.CodeActionContext(await editor.errors(code))
    params = types.CodeActionParams(editor.document(), find(text, word), context)
    action = (await editor.client.text_document_code_action_async(params))[0]
    [edit] = action.edit.changes[editor.uri("a.paw")]
    editor.edit(edit.range, edit.new_text)
    await editor.errors(*left)


async def test_a_lens_shows_the_witness_and_a_long_run_blocks_no_answer(editor):
    editor.open(
        HALF + "def spin : Nat := let n := 1000000 in\n"
        "  rec n { 0 => 2 | S i, r => r + rec n { 0 => r | S j, s => (s * s + j) % 1000003 } }"
    )
    params = types.CodeLensParams(editor.document())
    main, spin = await editor.client.text_document_code_lens_async(params)
    spinning = asyncio.ensure_future(editor.run(spin))
    await asyncio.sleep(0.1)
    assert "half" in await editor.hover(find(HALF, "half").start) and not spinning.done()
    await editor.run(main)
    await spinning
    main, spin = await editor.client.text_document_code_lens_async(params)
    assert "q = 4" in main.command.title and "time limit" in spin.command.title


async def test_the_server_outlives_bad_requests(editor):
    with pytest.raises(JsonRpcException):
        await editor.client.protocol.send_request_async("dlpaw/unknown", {})
    with pytest.raises(JsonRpcException):
        await editor.hover(types.Position(0, 0))
    editor.open(HALF)
    editor.edit(types.Range(types.Position(900, 900), types.Position(901, 0)), "def")
    await editor.errors("syntax")
