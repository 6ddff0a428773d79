//! What the names of the target stand for. It is persistent, since a computation is passed by name
//! and runs in the scope where it was written.

use std::rc::Rc;

use dlpaw_kernel::index::{Binder, Variable};
use dlpaw_kernel::target::Local;

use super::pending::Suspended;
use crate::untyped::Atom;

#[derive(Clone, Default)]
pub struct Environment {
    values: Trie<Atom>,
    computations: Trie<Suspended>,
}

impl Environment {
    pub fn with(mut self, binder: &Binder, value: impl Into<Atom>) -> Self {
        self.values.insert(binder.variable.0, value.into());
        self
    }

    pub fn with_evidence<'a>(self, binders: impl IntoIterator<Item = &'a Binder>) -> Self {
        (binders.into_iter()).fold(self, |scope, binder| scope.with(binder, Atom::Unit))
    }

    pub fn with_local(mut self, local: Local, computation: Suspended) -> Self {
        self.computations.insert(local.0, computation);
        self
    }

    pub fn value(&self, variable: Variable) -> Atom {
        self.values.get(variable.0)
    }

    pub fn local(&self, local: Local) -> Suspended {
        self.computations.get(local.0)
    }
}

/// A digital search tree: at depth `n`, bit `n` of a key chooses the child.
#[derive(Clone)]
struct Trie<T>(Option<Rc<Node<T>>>);

#[derive(Clone)]
struct Node<T> {
    key: u32,
    value: T,
    children: [Trie<T>; 2],
}

impl<T> Default for Trie<T> {
    fn default() -> Self {
        Trie(None)
    }
}

impl<T: Clone> Trie<T> {
    fn insert(&mut self, key: u32, value: T) {
        let (mut place, mut path) = (self, key);
        while let Trie(Some(node)) = place {
            let node = Rc::make_mut(node);
            if node.key == key {
                node.value = value;
                return;
            }
            (place, path) = (&mut node.children[path as usize % 2], path / 2);
        }
        let children = Default::default();
        place.0 = Some(Rc::new(Node {
            key,
            value,
            children,
        }));
    }

    fn get(&self, key: u32) -> T {
        let (mut place, mut path) = (self, key);
        loop {
            let node = place.0.as_ref().expect("the kernel has checked the scope");
            if node.key == key {
                return node.value.clone();
            }
            (place, path) = (&node.children[path as usize % 2], path / 2);
        }
    }
}
