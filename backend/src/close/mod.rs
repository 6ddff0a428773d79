//! Closure conversion: from untyped CPS to the first-order closure IR.
//!
//! Closures are flat and hold only what their code uses. Code that is only ever called by name
//! takes what it uses as further arguments and needs no closure, unless that is too many. Pure
//! functions return on the stack; the others take their continuation as their last argument.

mod code;
mod scan;

use cranelift_entity::PrimaryMap;
use dlpaw_kernel::Name;
use rustc_hash::FxHashMap;
use scan::Scan;

use crate::Options;
use crate::ir::{self, FunctionId, Kind};
use crate::optimise::{Analysis, Census, Class, Effects, Flow, Source};
use crate::untyped::{Binding, Body, Exit, Function, Join, Label, Program, Statement, Variable};

/// The most arguments that a function is given in place of a closure: what fits in registers.
const FUNCTION_ARGUMENTS: usize = 5;
/// The same for a join, which is entered once for each time that its closure would be made.
const JOIN_ARGUMENTS: usize = 12;

/// The most functions that a call is tested for. With more, an indirect call costs no more.
const MOST_CANDIDATES: usize = 5;

pub fn close(mut program: Program, options: Options) -> ir::Program {
    let (census, flow, effects) = if options.optimise {
        let analysis = Analysis::of(&mut program);
        (analysis.census, Some(analysis.flow), analysis.effects)
    } else {
        (Census::take(&mut program.body), None, Effects::default())
    };
    let mut functions = PrimaryMap::new();
    let entry = functions.push(ir::Function::new("entry", Kind::Control));
    let mut closer = Closer {
        scan: Scan::of(&program.body, &census, &effects),
        census,
        flow,
        effects,
        functions,
        codes: FxHashMap::default(),
        order: Vec::new(),
        closures: FxHashMap::default(),
    };
    closer.plan(&program.body);
    closer.functions[entry] = code::entry(&closer, &program.body);
    for &name in &closer.order {
        let function = code::convert(&closer, name);
        closer.functions[closer.codes[&name].id] = function;
    }
    let functions = closer.functions;
    ir::Program { functions, entry }
}

struct Closer<'a> {
    scan: Scan,
    census: Census,
    flow: Option<Flow>,
    effects: Effects,
    functions: PrimaryMap<FunctionId, ir::Function>,
    codes: FxHashMap<Binding, Code<'a>>,
    /// What each function after the entry is made from.
    order: Vec<Binding>,
    /// The functions of each class that have closures.
    closures: FxHashMap<Class, Vec<Binding>>,
}

/// A function, cell or join that becomes a function of the closure IR.
struct Code<'a> {
    id: FunctionId,
    name: Name,
    kind: Kind,
    parameters: &'a [Variable],
    /// A join has none.
    returns: Option<Label>,
    body: &'a Body,
    /// The values that it needs from where it is defined.
    captures: Vec<Binding>,
    access: Access,
}

/// How code gets its captures.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Access {
    /// As its first arguments.
    Lifted,
    /// From a closure, which is made afresh wherever it is needed if it holds nothing.
    Closure,
    /// From the cell that it fills.
    Cell,
}

impl<'a> Closer<'a> {
    /// Plans all code, each piece after those that it mentions.
    fn plan(&mut self, body: &'a Body) {
        let mut pending = vec![(body, Name::from("entry"))];
        while let Some((body, owner)) = pending.pop() {
            for statement in &body.statements {
                match statement {
                    Statement::Function(function) | Statement::Cell(function) => {
                        self.plan_function(function, matches!(statement, Statement::Cell(_)));
                        pending.push((&function.body, function.name.clone()));
                    }
                    Statement::Join(join) => {
                        self.plan_join(join, &owner);
                        pending.push((&join.body, owner.clone()));
                    }
                    Statement::Let(..) | Statement::CountThrow => {}
                }
            }
            if let Exit::Branch(_, arms) = &body.exit {
                pending.extend(arms.iter().map(|arm| (&**arm, owner.clone())));
            }
        }
    }

    fn plan_function(&mut self, function: &'a Function, is_cell: bool) {
        let name = Binding::Variable(function.variable);
        let captures = self.captures(name);
        let results = function.results;
        let (kind, continuations) = match self.effects.is_pure(function.variable) {
            true => (Kind::Pure { results }, 0),
            false => (Kind::Control, 1),
        };
        let arguments = captures.len() + function.parameters.len() + continuations;
        let fits = captures.len() <= 1 || arguments <= FUNCTION_ARGUMENTS;
        let is_maker = self.scan.makers.contains_key(&function.variable);
        let access = if is_cell {
            Access::Cell
        } else if is_maker || (fits && !self.census.escapes(function.variable)) {
            Access::Lifted
        } else {
            Access::Closure
        };
        if let (Access::Closure, Some(flow)) = (access, &self.flow) {
            let class = flow.class(function.variable);
            self.closures.entry(class).or_default().push(name);
        }
        let code = Code {
            id: self.functions.next_key(),
            name: function.name.clone(),
            kind,
            parameters: &function.parameters,
            returns: Some(function.returns),
            body: &function.body,
            captures,
            access,
        };
        match is_maker {
            // Each call makes the cell itself, so this needs no function.
            true => _ = self.codes.insert(name, code),
            false => self.add(name, code),
        }
    }

    fn plan_join(&mut self, join: &'a Join, owner: &Name) {
        let name = Binding::Label(join.label);
        if !self.scan.free.contains_key(&name) {
            return;
        }
        let captures = self.captures(name);
        let fits = captures.len() + join.parameters.len() <= JOIN_ARGUMENTS;
        let access = match fits && !self.scan.passed.contains(join.label) {
            true => Access::Lifted,
            false => Access::Closure,
        };
        let code = Code {
            id: self.functions.next_key(),
            name: owner.clone(),
            kind: Kind::Control,
            parameters: &join.parameters,
            returns: None,
            body: &join.body,
            captures,
            access,
        };
        self.add(name, code);
    }

    fn add(&mut self, name: Binding, code: Code<'a>) {
        (self.functions).push(ir::Function::new(&*code.name, code.kind));
        self.codes.insert(name, code);
        self.order.push(name);
    }

    /// The free names of some code, where code that has no closure stands for its own captures.
    fn captures(&self, name: Binding) -> Vec<Binding> {
        let mut captures = Vec::new();
        for free in &self.scan.free[&name] {
            match self.codes.get(free) {
                Some(code) if !code.is_allocated() => captures.extend(&code.captures),
                _ => captures.push(*free),
            }
        }
        captures.sort_unstable();
        captures.dedup();
        captures
    }

    /// The functions that a pure call could reach, if they are few. The smallest is first, since
    /// its call costs the most next to its work.
    fn candidates(
        &self,
        callee: Variable,
        kind: Kind,
        arguments: usize,
    ) -> Option<Vec<FunctionId>> {
        let all = self.closures.get(&self.flow.as_ref()?.class(callee))?;
        let codes = all.iter().map(|name| &self.codes[name]);
        let fitting = codes.filter(|code| code.kind == kind && code.parameters.len() == arguments);
        let mut codes: Vec<_> = fitting.take(MOST_CANDIDATES + 1).collect();
        let are_few = (1..=MOST_CANDIDATES).contains(&codes.len());
        are_few.then(|| {
            codes.sort_by_cached_key(|code| code.body.size_within(100).unwrap_or(usize::MAX));
            codes.iter().map(|code| code.id).collect()
        })
    }

    /// The code of a function, if only one can reach the variable.
    fn known_function(&self, variable: Variable) -> Option<&Code<'a>> {
        let own = self.codes.get(&Binding::Variable(variable));
        own.or_else(|| {
            let flow = self.flow.as_ref()?;
            match flow.source(flow.class(variable)) {
                Source::Function(only) => self.codes.get(&Binding::Variable(only)),
                _ => None,
            }
        })
    }
}

impl Code<'_> {
    /// Whether its definition makes an object, which other code then has to capture.
    fn is_allocated(&self) -> bool {
        match self.access {
            Access::Lifted => false,
            Access::Closure => !self.captures.is_empty(),
            Access::Cell => true,
        }
    }
}
