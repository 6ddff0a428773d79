//! Shapes in a file. They may be deep and share their parts, so they are kept as a flat table.

use dlpaw_frontend::answer::{DataShape, Field, Shape, Variant};
use dlpaw_kernel::deep::{Shared, grow};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// Those of the parameters, and then that of the result.
#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "Table", into = "Table")]
pub struct Shapes(pub Vec<Shape>);

impl Shapes {
    pub fn split(&self) -> (&[Shape], &Shape) {
        let (result, parameters) = self.0.split_last().expect("there is a result");
        (parameters, result)
    }
}

#[derive(Default, Serialize, Deserialize)]
struct Table {
    rows: Vec<Row>,
    roots: Vec<usize>,
}

/// A shape whose parts are earlier rows.
#[derive(Serialize, Deserialize)]
enum Row {
    Natural,
    Function,
    Stream,
    Unit,
    Equation,
    Derivation(bool),
    Pair(Option<String>, usize, usize),
    Sum(usize, usize),
    /// Whether it is a list, and its constructors. A recursive field has no row.
    Data(bool, Vec<(String, Vec<Option<usize>>)>),
}

impl From<Shapes> for Table {
    fn from(shapes: Shapes) -> Table {
        let (mut table, mut known) = (Table::default(), FxHashMap::default());
        for shape in &shapes.0 {
            let root = table.add(shape, &mut known);
            table.roots.push(root);
        }
        table
    }
}

impl Table {
    /// `known` has the row of each shape so far, by its address.
    fn add(&mut self, shape: &Shape, known: &mut FxHashMap<*const Shape, usize>) -> usize {
        if let Some(&position) = known.get(&std::ptr::from_ref(shape)) {
            return position;
        }
        let mut part = |part: &Shape| grow(|| self.add(part, known));
        let row = match shape {
            Shape::Natural => Row::Natural,
            Shape::Function => Row::Function,
            Shape::Stream => Row::Stream,
            Shape::Unit => Row::Unit,
            Shape::Equation => Row::Equation,
            Shape::Derivation { is_provisional } => Row::Derivation(*is_provisional),
            Shape::Pair {
                witness,
                first,
                second,
            } => Row::Pair(
                witness.as_deref().map(String::from),
                part(first),
                part(second),
            ),
            Shape::Sum(left, right) => Row::Sum(part(left), part(right)),
            Shape::Data(data) => {
                let variants = data.variants.iter().map(|Variant { name, fields }| {
                    let fields = fields.iter().map(|field| match field {
                        Field::Recursive => None,
                        Field::Other(shape) => Some(part(shape)),
                    });
                    (name.to_string(), fields.collect())
                });
                Row::Data(data.is_list, variants.collect())
            }
        };
        known.insert(shape, self.rows.len());
        self.rows.push(row);
        self.rows.len() - 1
    }
}

impl From<Table> for Shapes {
    fn from(table: Table) -> Shapes {
        let mut shapes: Vec<Shared<Shape>> = Vec::new();
        for row in table.rows {
            let field = |row: Option<usize>| {
                row.map_or(Field::Recursive, |row| {
                    Field::Other(Shape::clone(&shapes[row]))
                })
            };
            let shape = match row {
                Row::Natural => Shape::Natural,
                Row::Function => Shape::Function,
                Row::Stream => Shape::Stream,
                Row::Unit => Shape::Unit,
                Row::Equation => Shape::Equation,
                Row::Derivation(is_provisional) => Shape::Derivation { is_provisional },
                Row::Pair(witness, first, second) => Shape::Pair {
                    witness: witness.map(Into::into),
                    first: shapes[first].clone(),
                    second: shapes[second].clone(),
                },
                Row::Sum(left, right) => Shape::Sum(shapes[left].clone(), shapes[right].clone()),
                Row::Data(is_list, variants) => {
                    let variants = variants.into_iter().map(|(name, fields)| Variant {
                        name: name.into(),
                        fields: fields.into_iter().map(field).collect(),
                    });
                    let variants = variants.collect();
                    Shape::Data(DataShape { is_list, variants }.into())
                }
            };
            shapes.push(shape.into());
        }
        let roots = table.roots.iter().map(|&root| Shape::clone(&shapes[root]));
        Shapes(roots.collect())
    }
}
