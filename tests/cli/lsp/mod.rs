//! The language server, over its standard streams. In a text, `‸` marks the cursor.

mod analysis;
mod client;

use std::io::Write;

use serde_json::{Value, json};

use self::client::Client;
use crate::{DLPAW, Folder, SPIN, folder};

struct Editor {
    client: Client,
    files: Folder,
    /// The text of `a.paw`, and the cursor in it.
    text: String,
    cursor: Value,
    version: usize,
}

impl Editor {
    fn new(files: Folder) -> Editor {
        Editor::with_timeout(files, 60.0)
    }

    fn with_timeout(files: Folder, seconds: f64) -> Editor {
        let root = files.0.path().canonicalize().unwrap();
        let parameters = json!({
            "capabilities": {},
            "rootUri": format!("file://{}", root.display()),
            "initializationOptions": { "timeout": seconds },
        });
        let client = Client::start(
            files
                .command(DLPAW)
                .env("XDG_CACHE_HOME", root.join(".cache")),
            parameters,
        );
        let mut editor = Editor {
            client,
            files,
            text: String::new(),
            cursor: Value::Null,
            version: 0,
        };
        editor.client.open(&editor.uri("a.paw"), "");
        editor
    }

    fn uri(&self, name: &str) -> String {
        format!(
            "file://{}/{name}",
            self.files.0.path().canonicalize().unwrap().display()
        )
    }

    fn write(&mut self, marked: &str) -> &mut Editor {
        let before = marked.split('‸').next().unwrap();
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        self.cursor = json!({ "line": before.matches('\n').count(), "character": column });
        (self.text, self.version) = (marked.replace('‸', ""), self.version + 1);
        self.client
            .change(&self.uri("a.paw"), self.version, Value::Null, &self.text);
        self
    }

    /// Each as `line:column-column code`.
    fn errors(&mut self) -> Vec<String> {
        let all = self.client.diagnostics(&self.uri("a.paw"), self.version);
        (all.iter()
            .map(|it| format!("{} {}", range(&it["range"]), text(&it["code"]))))
        .collect()
    }

    /// The response to a request at the cursor.
    fn at_cursor(&mut self, method: &str, mut parameters: Value) -> Value {
        parameters["textDocument"] = json!({ "uri": self.uri("a.paw") });
        parameters["position"] = self.cursor.clone();
        parameters["range"] = json!({ "start": self.cursor, "end": self.cursor });
        parameters["context"] =
            json!({ "includeDeclaration": true, "diagnostics": [], "triggerKind": 1 });
        self.client
            .request(&format!("textDocument/{method}"), parameters)
    }

    fn result(&mut self, method: &str) -> Value {
        let mut response = self.at_cursor(method, json!({}));
        assert!(response["error"].is_null(), "{response}");
        response["result"].take()
    }

    fn list(&mut self, method: &str) -> Vec<Value> {
        serde_json::from_value(self.result(method)).unwrap()
    }

    fn hover(&mut self) -> String {
        let markdown = self.result("hover")["contents"]["value"].take();
        let lines = text(&markdown)
            .lines()
            .filter(|line| !line.is_empty() && !line.starts_with("```"));
        lines.collect::<Vec<_>>().join("\n")
    }

    /// The text after each action that is offered.
    fn actions(&mut self) -> Vec<String> {
        let (uri, actions) = (self.uri("a.paw"), self.list("codeAction"));
        (actions
            .iter()
            .map(|it| edited(&self.text, &it["edit"]["changes"][&uri])))
        .collect()
    }

    fn lenses(&mut self) -> Vec<Value> {
        self.list("codeLens")
            .into_iter()
            .map(|mut lens| lens["command"].take())
            .collect()
    }
}

fn text(value: &Value) -> &str {
    value
        .as_str()
        .unwrap_or_else(|| panic!("{value} is no string"))
}

fn range(range: &Value) -> String {
    format!(
        "{}:{}-{}",
        range["start"]["line"], range["start"]["character"], range["end"]["character"]
    )
}

fn location(place: &Value) -> String {
    format!(
        "{} {}",
        text(&place["uri"]).rsplit('/').next().unwrap(),
        range(&place["range"])
    )
}

/// An ASCII text with some edits, which are in order.
fn edited(before: &str, edits: &Value) -> String {
    let offset = |position: &Value| {
        let [line, column] =
            ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
        before
            .split_inclusive('\n')
            .take(line)
            .map(str::len)
            .sum::<usize>()
            + column
    };
    let mut after = before.to_owned();
    for edit in edits.as_array().unwrap().iter().rev() {
        after.replace_range(
            offset(&edit["range"]["start"])..offset(&edit["range"]["end"]),
            text(&edit["newText"]),
        );
    }
    after
}

#[test]
fn diagnostics_follow_edits_in_utf16_columns_with_the_words_of_the_command_line() {
    let source = "def 𝔸 := 1\r\ntheorem t (𝕩 : Nat) : 𝕩 < 𝔸 := arith\r\n";
    let mut editor = Editor::new(folder(source));
    let uri = editor.write(source).uri("a.paw");
    let [error] = &editor.client.diagnostics(&uri, 1)[..] else {
        panic!("not exactly one error");
    };
    assert_eq!(range(&error["range"]), "1:34-39");
    let printed = editor.files.dlpaw("check a.paw").err;
    assert!(text(&error["message"]).contains("𝕩 = "), "{error}");
    assert!(
        text(&error["message"])
            .lines()
            .all(|line| printed.contains(line.trim())),
        "{error}"
    );

    let place = |line, character| json!({ "line": line, "character": character });
    editor.client.change(
        &uri,
        2,
        json!({ "start": place(0, 0), "end": place(0, 0) }),
        "\n",
    );
    editor.version = 2;
    assert_eq!(editor.errors(), ["2:34-39 arith"]);
    editor.client.change(
        &uri,
        3,
        json!({ "start": place(2, 23), "end": place(2, 25) }),
        "0",
    );
    assert!(editor.client.diagnostics(&uri, 3).is_empty());
}

#[test]
fn an_import_is_read_from_its_buffer_and_again_when_it_changes_on_disk() {
    let mut editor = Editor::new(folder("").with("b c.paw", "def x := 1"));
    let other = editor.uri("b%20c.paw");
    assert!(
        editor
            .write("import \"b c.paw\"\ntheorem t : x = 1 := refl")
            .errors()
            .is_empty()
    );
    editor.client.open(&other, "def x := 2");
    assert_eq!(editor.errors(), ["1:21-25 mismatch"]);
    editor.client.change(&other, 1, Value::Null, "def x := y");
    assert_eq!(editor.errors(), ["0:7-16 unbound"]);
    editor.client.notify(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": other } }),
    );
    assert!(editor.errors().is_empty());
    let saved = editor.files.0.path().join("saved");
    std::fs::write(&saved, "import \"a.paw\"").unwrap();
    std::fs::rename(&saved, saved.with_file_name("b c.paw")).unwrap();
    assert_eq!(editor.errors(), ["0:7-16 import"]);
}

#[test]
fn hovering_shows_goals_and_statements() {
    let mut editor = Editor::new(folder(""));
    for (source, shown) in [
        (
            "theorem t (n : Nat) : exists m, n < m := let k := S n in (k, ?‸less)",
            "n : Nat\nk : Nat := S n\n⊢ n < k\nThis is unfinished, and NEF so far.",
        ),
        (
            "theorem t : 1 = 2 /\\ True := (oops, (‸))",
            "⊢ True\nThe proof here is NEF.",
        ),
        (
            "theorem t : True := catch k => th‸row k ()",
            "k catches True\n⊢ True\nThe proof here is not NEF.",
        ),
        ("def f (g : Nat -> Nat) := ‸g 1", "g : Nat -> Nat"),
        (
            "-- Not this.\n\n-- The answer,\n-- at last.\ndef a := 42\ndef b := ‸a",
            "a : Nat\nThe answer,\nat last.",
        ),
        (
            "/- Trivial. -/\ntheorem ‸t (n : Nat) : n = n := refl",
            "t (n : Nat) : n = n\nTrivial.\nIts proof is NEF.",
        ),
        (
            "theorem s : False := ?no\ntheorem ‸t := s",
            "t : False\nNot checked: it has an error, or uses an item that does.",
        ),
        (
            "data T :=\n  -- The first.\n  | a (n : Nat)\ndef f (t : T) := case t { ‸a n => n }",
            "a (n : Nat) : T\nThe first.",
        ),
    ] {
        assert_eq!(editor.write(source).hover(), shown, "{source}");
    }
}

#[test]
fn a_definition_is_found_in_this_file_another_or_the_library() {
    let mut editor = Editor::new(folder("").with("b.paw", "\ndef x := 1"));
    for (source, place) in [
        ("def x := 1\ndef y (x : Nat) := ‸x", "a.paw 1:7-8"),
        ("\n\ndef x := 1\ndef y := x‸", "a.paw 2:4-5"),
        ("import \"b.paw\" def y := (‸x", "b.paw 1:4-5"),
        ("import \"‸b.paw\"", "b.paw 0:0-0"),
        (
            "def rec f (n : Nat) : Nat := case n { 0 => 0 | S k => ‸f k }",
            "a.paw 0:8-9",
        ),
        (
            "inductive P := r : P\ntheorem t (p : P) : True := case p { ‸r => () }",
            "a.paw 0:15-16",
        ),
    ] {
        assert_eq!(
            location(&editor.write(source).result("definition")),
            place,
            "{source}"
        );
    }
    let place = editor
        .write("import std.nat theorem t := ‸le_refl 1")
        .result("definition");
    let library = std::fs::read_to_string(&text(&place["uri"])["file://".len()..]).unwrap();
    let line = library
        .lines()
        .nth(place["range"]["start"]["line"].as_u64().unwrap() as usize);
    assert!(line.unwrap().starts_with("theorem le_refl "));
}

#[test]
fn references_and_renaming_respect_scopes_and_reach_closed_files() {
    let user = "import \"a.paw\"\ndef z := x + x";
    let mut editor = Editor::new(folder("").with("b.paw", user).with("c.paw", "def x := 3"));
    editor.write("def ‸x := 1\ndef y := x + (fun (x : Nat) => x) 2 -- x");
    let places: Vec<_> = editor.list("references").iter().map(location).collect();
    assert_eq!(
        places,
        [
            "a.paw 0:4-5",
            "a.paw 1:9-10",
            "b.paw 1:9-10",
            "b.paw 1:13-14"
        ]
    );
    let changes = editor.at_cursor("rename", json!({ "newName": "w" }))["result"]["changes"].take();
    assert_eq!(
        edited(user, &changes[editor.uri("b.paw")]),
        "import \"a.paw\"\ndef z := w + w"
    );

    for (source, name, renamed) in [
        (
            "theorem t (k : True) : True := catch ‸k => throw k k",
            "c",
            Some("theorem t (k : True) : True := catch c => throw c k"),
        ),
        (
            "data T := ‸a | b (t : T) def rec f (t : T) : T := case t { b a => a | b t => f t | _ => a }",
            "c",
            Some(
                "data T := c | b (t : T) def rec f (t : T) : T := case t { b c => c | b t => f t | _ => c }",
            ),
        ),
        (
            "theorem t {‸n : Nat} : n = n := refl theorem u : 1 = 1 := t {n := 1}",
            "m",
            None,
        ),
        ("def f (‸a b : Nat) := a", "b", None),
        ("def ‸x := 1", "z", None),
        ("def ‸a := 1", "fun", None),
        ("def ‸a := 1 def b := (a", "c", None),
        ("import std.nat theorem t := ‸le_refl 1", "c", None),
    ] {
        let response = editor
            .write(source)
            .at_cursor("rename", json!({ "newName": name }));
        let changes = &response["result"]["changes"][editor.uri("a.paw")];
        let after = response["error"]
            .is_null()
            .then(|| edited(&editor.text, changes));
        assert_eq!(after.as_deref(), renamed, "{response}");
    }
}

#[test]
fn the_outline_lists_items_and_their_constructors() {
    let mut editor = Editor::new(folder(""));
    let outline = editor
        .write("def a := 1\ndata T :=\n  | b\n  | c")
        .list("documentSymbol");
    let entry = |it: &Value| format!("{} {}", text(&it["name"]), range(&it["selectionRange"]));
    assert_eq!(
        [&outline[0], &outline[1], &outline[1]["children"][1]].map(entry),
        ["a 0:4-5", "T 1:5-6", "c 3:4-5"]
    );
}

#[test]
fn completion_knows_what_is_in_scope_though_the_item_does_not_parse() {
    let mut editor = Editor::new(folder(""));
    for (source, offered) in [
        (
            "def ha := 1 def f (hb : Nat) := h‸ def hc := 2",
            "hb : Nat; ha : Nat",
        ),
        ("def f := (let ha := 1 in ha) + h‸", ""),
        (
            "theorem t (ha : 1 = 1) : True := let hb := ha in (arith [h‸",
            "hb : 1 = 1; ha : 1 = 1",
        ),
        (
            "theorem t (p : True \\/ False) : True := case p { inl ha => if 1 < 2 then h‸",
            "ha : True",
        ),
        (
            "theorem t (ha : Nat) : forall hb : Nat, h‸",
            "hb : Nat; ha : Nat",
        ),
        ("def f (ha : Nat) := ) + h‸", "ha"),
        (
            "data T := here (n : Nat) def f := h‸ere 1",
            "here (n : Nat) : T",
        ),
    ] {
        let items = editor.write(source).result("completion")["items"].take();
        let details: Vec<_> = items
            .as_array()
            .unwrap()
            .iter()
            .map(|it| text(&it["detail"]))
            .collect();
        assert_eq!(details.join("; "), offered, "{source}");
    }
}

#[test]
fn actions_import_add_branches_and_fill_holes_where_that_checks() {
    let mut editor = Editor::new(folder(""));
    let cases: [(&str, &[&str]); 10] = [
        (
            "theorem t := ‸le_refl 1",
            &["import std.nat\n\ntheorem t := le_refl 1"],
        ),
        (
            "import std.logic\ndef a := ‸[1]",
            &["import std.logic\nimport std.list\ndef a := [1]"],
        ),
        (
            "theorem t : 1 = 1 := ‸?h",
            &["theorem t : 1 = 1 := refl", "theorem t : 1 = 1 := arith"],
        ),
        (
            "theorem t n : 0 < n + 1 /\\ n <= n := (?a, ‸?b)",
            &["theorem t n : 0 < n + 1 /\\ n <= n := (?a, arith)"],
        ),
        ("theorem t : exists n, n < 0 := (?n, ‸?h)", &[]),
        (
            "theorem t (n : Nat) : True := ‸fix n { }",
            &["theorem t (n : Nat) : True := fix n { | 0 => ?goal | S k, ih => ?goal }"],
        ),
        (
            "theorem t (p : True \\/ True) : True := case p {\n  | inl a => a‸\n  }",
            &[
                "theorem t (p : True \\/ True) : True := case p {\n  | inl a => a\n  | inr h => ?goal\n  }",
            ],
        ),
        (
            "data T := a | b (l r : T) theorem t (x : T) : True := fix x {‸ }",
            &[
                "data T := a | b (l r : T) theorem t (x : T) : True := fix x { | a => ?goal | b l r, ih_l, ih_r => ?goal }",
            ],
        ),
        (
            "import std.list def f (l : List[Nat]) : Nat := case l {‸ }",
            &[
                "import std.list def f (l : List[Nat]) : Nat := case l { | nil => ?goal | first :: rest => ?goal }",
            ],
        ),
        (
            "data T := a | b (n : Nat) def f (x : T) : Nat := case x { b 0 => 0 ‸}",
            &[
                "data T := a | b (n : Nat) def f (x : T) : Nat := case x { b 0 => 0 | b _ => ?goal | a => ?goal }",
            ],
        ),
    ];
    for (source, results) in cases {
        assert_eq!(editor.write(source).actions(), results);
    }
}

#[test]
fn a_lens_runs_the_proof_as_it_now_is_and_only_if_it_is_checked() {
    let mut editor = Editor::new(folder(""));
    let source = |witness| {
        format!(
            "theorem some : exists n : Nat, True := catch k => ({witness}, ())\n\
             theorem open : False := ?h\ndef f (n : Nat) := n\ntheorem main := some"
        )
    };
    for witness in ["1", "2"] {
        let lenses = editor.write(&source(witness)).lenses();
        assert!(
            lenses
                .iter()
                .map(|it| text(&it["arguments"][1]))
                .eq(["some", "main"])
        );
        let response = editor
            .client
            .request("workspace/executeCommand", lenses[1].clone());
        assert_eq!(response["result"]["result"], format!("n = {witness}"));
        assert_eq!(editor.lenses()[1]["title"], format!("▶ n = {witness}"));
    }
    assert!(editor.write(&source("oops")).lenses().is_empty());
    assert_eq!(editor.write("def a := 1 def a := 2").lenses().len(), 1);
}

#[test]
fn a_run_blocks_nothing_and_ends_at_an_edit_or_its_time_limit() {
    let source = format!("{SPIN}def ‸main := spin 1000000");
    let mut editor = Editor::with_timeout(folder(""), 1000.0);
    let command = editor.write(&source).lenses().remove(0);
    let run = editor.client.ask("workspace/executeCommand", command);
    assert_eq!(editor.hover(), "main : Nat");
    editor.write("");
    assert_eq!(
        editor.client.wait_for(|it| it["id"] == run)["error"]["code"],
        -32801
    );

    let mut editor = Editor::with_timeout(folder(""), 0.05);
    let command = editor.write(&source).lenses().remove(0);
    let response = editor.client.request("workspace/executeCommand", command);
    assert!(text(&response["result"]["failure"]).contains("time limit"));
}

#[test]
fn a_newer_edit_cancels_older_work() {
    let mut editor = Editor::new(folder(""));
    let endless: String = (0..10_000)
        .map(|n| format!("theorem t{n} : spin 9999 = 0 := refl\n"))
        .collect();
    editor.write(&format!("{SPIN}{endless}"));
    // Once this is answered, the server has turned to the proofs.
    editor.result("documentSymbol");
    assert_eq!(editor.write("def a := b").errors(), ["0:9-10 unbound"]);
}

#[test]
fn bad_messages_and_limits_get_errors_and_the_server_goes_on() {
    let mut editor = Editor::new(folder(""));
    let framed = |body: &[u8]| {
        [
            format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(),
            body,
        ]
        .concat()
    };
    for (bytes, id, code) in [
        (framed(b"{\"id\": 7,"), Value::Null, -32700),
        (framed(b"\xff"), Value::Null, -32700),
        (framed(&[b'['; 10_000]), Value::Null, -32700),
        (
            b"Content-Length: many\r\n\r\n".to_vec(),
            Value::Null,
            -32700,
        ),
        (framed(b"[]"), Value::Null, -32600),
        (framed(br#"{"id": "a", "method": 3}"#), json!("a"), -32600),
        (
            framed(br#"{"id": "b", "method": "nothing"}"#),
            json!("b"),
            -32601,
        ),
        (
            framed(br#"{"id": "c", "method": "textDocument/hover", "params": 3}"#),
            json!("c"),
            -32602,
        ),
    ] {
        editor
            .client
            .server
            .stdin
            .as_mut()
            .unwrap()
            .write_all(&bytes)
            .unwrap();
        let response = editor.client.wait_for(|it| it["error"].is_object());
        assert_eq!(
            (&response["id"], &response["error"]["code"]),
            (&id, &json!(code))
        );
    }
    editor
        .client
        .change("file:///not/open.paw", 1, Value::Null, "");
    editor
        .client
        .wait_for(|it| it["method"] == "window/logMessage");
    let errors = editor
        .write(&format!("def a := {}", "(".repeat(60_000)))
        .errors();
    assert!(errors[0].ends_with("limit"), "{errors:?}");
    assert!(editor.write("def a := 1").errors().is_empty());

    editor.client.request("shutdown", Value::Null);
    editor.client.notify("exit", Value::Null);
    assert!(editor.client.server.wait().unwrap().success());
}
