//! Source text as a tree of templates, which remembers enough to be shrunk.

/// In a template, `$` stands for the next part, and `#` for the next part as an atom.
#[derive(Clone)]
pub struct Code {
    template: String,
    parts: Vec<Code>,
    /// The least expression that could stand here. It also tells apart the types of two nodes.
    simplest: Option<String>,
}

/// `code!("let {name} := $ in $", value, body)`. The template is a format string.
macro_rules! code {
    ($template:literal $(, $part:expr)* $(,)?) => {
        $crate::generator::code::Code::new(format!($template), vec![$($part),*])
    };
}
pub(super) use code;

impl Code {
    pub fn new(template: String, parts: Vec<Code>) -> Code {
        assert_eq!(template.matches(['$', '#']).count(), parts.len());
        Code {
            template,
            parts,
            simplest: None,
        }
    }

    pub fn shrinking_to(self, simplest: String) -> Code {
        let simplest = Some(simplest);
        Code { simplest, ..self }
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        self.write(&mut text, 0);
        text
    }

    /// The node at `position`, counting in pre-order.
    pub fn node_mut(&mut self, position: usize) -> Option<&mut Code> {
        let (mut pending, mut passed) = (vec![self], 0);
        while let Some(node) = pending.pop() {
            if passed == position {
                return Some(node);
            }
            passed += 1;
            pending.extend(node.parts.iter_mut().rev());
        }
        None
    }

    /// Smaller expressions of the same type. Some may use a variable outside its scope.
    pub fn replacements(&self) -> Vec<Code> {
        let Some(simplest) = &self.simplest else {
            return Vec::new();
        };
        let least = Code::new(simplest.clone(), Vec::new());
        let mut found = Vec::from_iter((self.text() != *simplest).then_some(least));
        let mut pending = Vec::from_iter(&self.parts);
        while let Some(node) = pending.pop() {
            if node.simplest == self.simplest {
                found.push(node.clone());
            }
            pending.extend(&node.parts);
        }
        found
    }

    fn write(&self, text: &mut String, indent: usize) {
        let (mut parts, mut inner) = (self.parts.iter(), indent + 2);
        for character in self.template.chars() {
            match character {
                '$' | '#' => {
                    let part = parts.next().expect("each mark has its part");
                    let is_bare = character == '$' || part.is_atom();
                    text.extend((!is_bare).then_some('('));
                    part.write(text, inner);
                    text.extend((!is_bare).then_some(')'));
                }
                '\n' => text.extend(["\n", &" ".repeat(indent)]),
                _ => text.push(character),
            }
            // What starts a line continues the sequence above it.
            inner = indent + if character == '\n' { 0 } else { 2 };
        }
    }

    fn is_atom(&self) -> bool {
        let mut depth = 0;
        self.template.chars().all(|character| {
            depth += i32::from(character == '(') - i32::from(character == ')');
            depth > 0 || !matches!(character, ' ' | '\n' | '$')
        })
    }
}
