//! The naturals that a run is given, laid out as static objects are.

use dashu_int::UBig;

use crate::layout::{Kind, header};
use crate::natural;
use crate::value::{Object, Value};

pub(crate) struct Input {
    pub values: Vec<Value>,
    /// What the big ones point to.
    _objects: Vec<Vec<u64>>,
}

impl Input {
    pub fn new(naturals: &[UBig]) -> Input {
        let mut objects = Vec::new();
        let values = naturals.iter().map(UBig::as_words).map(|limbs| {
            natural::small(limbs).unwrap_or_else(|| {
                let words = [&[header(Kind::Big, limbs.len())], limbs].concat();
                let object = Object(words.as_ptr().expose_provenance());
                objects.push(words);
                object.into()
            })
        });
        Input {
            values: values.collect(),
            _objects: objects,
        }
    }
}
