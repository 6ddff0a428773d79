//! Reads what the printer writes, so that tests can give IR as text. It panics on anything else.

use std::iter::Peekable;

use cranelift_entity::{EntityRef, PrimaryMap};

use super::*;

pub(crate) fn program(text: &str) -> Program {
    let mut spaced = text.replace(',', " ");
    for mark in ["(", ")", "[", "]", "{", "}", ":"] {
        spaced = spaced.replace(mark, &format!(" {mark} "));
    }
    let mut parser = Parser {
        words: spaced.split_whitespace().peekable(),
        variables: 0,
    };
    parser.expect("entry");
    let entry = parser.id();
    let mut functions = PrimaryMap::new();
    while parser.words.peek().is_some() {
        functions.push(parser.function(functions.next_key()));
    }
    Program { functions, entry }
}

struct Parser<'a> {
    words: Peekable<std::str::SplitWhitespace<'a>>,
    variables: usize,
}

impl<'a> Parser<'a> {
    fn word(&mut self) -> &'a str {
        self.words.next().unwrap()
    }

    fn eat(&mut self, word: &str) -> bool {
        self.words.next_if_eq(&word).is_some()
    }

    fn expect(&mut self, word: &str) {
        assert_eq!(self.word(), word);
    }

    /// Whether a name with this first letter comes next.
    fn sees(&mut self, letter: char) -> bool {
        let digits = self.words.peek().and_then(|word| word.strip_prefix(letter));
        digits.is_some_and(|digits| digits.parse::<usize>().is_ok())
    }

    fn number(&mut self) -> usize {
        self.word().parse().unwrap()
    }

    fn id<T: EntityRef>(&mut self) -> T {
        T::new(self.word()[1..].parse().unwrap())
    }

    fn variable(&mut self) -> Variable {
        let variable: Variable = self.id();
        self.variables = self.variables.max(variable.index() + 1);
        variable
    }

    fn operand(&mut self) -> Operand {
        if self.sees('v') {
            self.variable().into()
        } else if self.eat("_") {
            Operand::Unit
        } else if self.eat("hole") {
            Operand::Hole
        } else {
            Operand::Natural(self.word().parse().unwrap())
        }
    }

    /// A list in either kind of bracket. With no bracket it is empty.
    fn list<T>(&mut self, item: fn(&mut Self) -> T) -> Vec<T> {
        let mut items = Vec::new();
        if self.eat("(") || self.eat("[") {
            while !(self.eat(")") || self.eat("]")) {
                items.push(item(self));
            }
        }
        items
    }

    fn operands(&mut self) -> Vec<Operand> {
        self.list(Self::operand)
    }

    fn function(&mut self, id: FunctionId) -> Function {
        self.variables = 0;
        let kind = match self.word() {
            "control" => Kind::Control,
            _ => Kind::Pure {
                results: self.list(Self::number)[0],
            },
        };
        assert_eq!(id, self.id());
        let mut function = Function::new(self.word(), kind);
        function.environment = self.sees('v').then(|| Environment {
            closure: self.variable(),
            captures: self.list(Self::variable),
        });
        function.parameters = self.list(Self::variable);
        self.expect("{");
        function.blocks.clear();
        while !self.eat("}") {
            assert_eq!(function.blocks.next_key(), self.id());
            function.blocks.push(self.block());
        }
        function.variables = (0..self.variables).map(drop).collect();
        function
    }

    fn block(&mut self) -> Block {
        let parameters = self.list(Self::variable);
        self.expect(":");
        let mut statements = Vec::new();
        loop {
            let mut results = Vec::new();
            while self.sees('v') {
                results.push(self.variable());
            }
            self.eat("=");
            statements.push(if self.eat("call") {
                let (callee, arguments) = (self.callee(), self.operands());
                Statement::Call {
                    results,
                    callee,
                    arguments,
                }
            } else if self.eat("assign") {
                let (object, field) = (self.operand(), self.operands().remove(0));
                self.expect("=");
                let value = self.operand();
                Statement::Assign {
                    object,
                    field,
                    value,
                }
            } else if self.eat("count_throw") {
                Statement::CountThrow
            } else if let [result] = results[..] {
                Statement::Let(result, self.operation())
            } else {
                let exit = self.exit();
                return Block {
                    parameters,
                    statements,
                    exit,
                };
            });
        }
    }

    fn operation(&mut self) -> Operation {
        let keyword = self
            .words
            .next_if(|word| !word.ends_with(|c: char| c.is_ascii_digit()));
        match keyword {
            Some("tuple") => Operation::Tuple(self.operands()),
            Some("field") => {
                let index = self.number();
                Operation::Field(self.operand(), index)
            }
            Some("capture") => {
                let index = self.number();
                Operation::Capture(self.id(), self.operands().remove(0), index)
            }
            Some("construct") => Operation::Construct(self.number(), self.operands()),
            Some("input") => Operation::Input(self.operand()),
            Some("closure") => Operation::Closure(self.id(), self.operands()),
            Some("thunk") => Operation::Thunk(self.id(), self.operands()),
            Some("cell") => Operation::Cell(self.id(), self.operands()),
            Some("filled") => Operation::Filled(self.operand()),
            Some("force") => Operation::Force(self.operand()),
            Some("force_classical") => Operation::ForceClassical(self.operand()),
            Some(other) => panic!("no operation is called {other}"),
            None => {
                let (left, symbol) = (self.operand(), self.word());
                let operator = OPERATORS.into_iter().find(|known| known.symbol() == symbol);
                Operation::Arithmetic(operator.unwrap(), left, self.operand())
            }
        }
    }

    fn callee(&mut self) -> Callee {
        if self.eat("enter") {
            return Callee::Cell(self.operands().remove(0));
        } else if self.eat("among") {
            return Callee::Among(self.list(Self::id), self.operands().remove(0));
        } else if !self.sees('f') {
            return Callee::Unknown(self.operand());
        }
        let function = self.id();
        match self.words.peek() {
            Some(&"[") => Callee::Known(function, self.operands().remove(0)),
            _ => Callee::Function(function),
        }
    }

    fn exit(&mut self) -> Exit {
        match self.word() {
            "jump" => Exit::Jump(self.target()),
            "if" => self.branch(),
            "tail" => Exit::TailCall(self.callee(), self.operands()),
            "return" => {
                let mut results = Vec::new();
                while !self.sees('b') && self.words.peek() != Some(&"}") {
                    results.push(self.operand());
                }
                Exit::Return(results)
            }
            "halt" => Exit::Halt(self.operand()),
            "unreachable" => Exit::Unreachable,
            other => panic!("no exit is called {other}"),
        }
    }

    fn branch(&mut self) -> Exit {
        let (left, symbol) = (self.operand(), self.word());
        match COMPARISONS
            .into_iter()
            .find(|known| known.symbol() == symbol)
        {
            Some(comparison) => Exit::Branch {
                comparison,
                left,
                right: self.operand(),
                then: self.target_after("then"),
                otherwise: self.target_after("else"),
            },
            None => Exit::Test {
                property: match self.eat("ready") {
                    true => Property::Ready,
                    false if self.eat("tag") => Property::Tag(self.number()),
                    false => Property::Code(self.id()),
                },
                subject: left,
                then: self.target_after("then"),
                otherwise: self.target_after("else"),
            },
        }
    }

    fn target_after(&mut self, keyword: &str) -> Target {
        self.expect(keyword);
        self.target()
    }

    fn target(&mut self) -> Target {
        Target {
            block: self.id(),
            arguments: self.operands(),
        }
    }
}

pub(crate) const OPERATORS: [Operator; 5] = [
    Operator::Add,
    Operator::Subtract,
    Operator::Multiply,
    Operator::Divide,
    Operator::Remainder,
];

pub(crate) const COMPARISONS: [Comparison; 6] = [
    Comparison::Equal,
    Comparison::NotEqual,
    Comparison::AtMost,
    Comparison::Below,
    Comparison::AtLeast,
    Comparison::Above,
];
