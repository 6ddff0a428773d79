//! What both machines need to know of a constructor or a rule: how its values are read.

use dlpaw_frontend::answer::{Answer, Layer};
use dlpaw_frontend::core::Program;
use dlpaw_kernel::Name;
use dlpaw_kernel::index::{ItemId, Tag};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constructor {
    pub name: Name,
    pub tag: Tag,
    pub arity: usize,
    is_rule: bool,
    is_list: bool,
}

impl Constructor {
    pub fn new(program: &Program, item: ItemId, tag: Tag) -> Constructor {
        let signature = program.signature(item);
        let declaration = signature.declaration.as_ref();
        let declaration = declaration.expect("a constructor is of a declaration");
        let constructor = &declaration.constructors[tag.position()];
        Constructor {
            name: constructor.name.clone(),
            tag,
            arity: constructor.fields.len(),
            is_rule: !signature.declares_data(),
            is_list: declaration.is_list,
        }
    }

    pub fn layer<T>(&self, fields: Vec<T>) -> Layer<'_, T> {
        match self.is_rule {
            true => Layer::Leaf(Answer::Derivation),
            false => Layer::constructor(self.is_list, self.tag.position(), &self.name, fields),
        }
    }
}
