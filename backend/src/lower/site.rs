//! One view of calls and tail calls, for the passes that replace them by blocks.

use super::graft::{cut, operands};
use crate::ir::{BlockId, Callee, Exit, Function, Kind, Operand, Statement, Target};

pub(super) struct Site {
    /// The block that the call was in.
    pub block: BlockId,
    pub callee: Callee,
    pub arguments: Vec<Operand>,
    /// Of the callee.
    pub kind: Kind,
    /// The block that receives the results, unless it is a tail call.
    after: Option<BlockId>,
}

impl Site {
    /// Offers each call to `replace`, which may build blocks to do its work and name the first.
    pub fn each(
        function: &mut Function,
        mut replace: impl FnMut(&mut Function, &Site) -> Option<BlockId>,
    ) {
        for block in function.blocks.keys() {
            if let Exit::TailCall(callee, arguments) = function.blocks[block].exit.clone() {
                let (kind, after) = (function.kind, None);
                let site = Site {
                    block,
                    callee,
                    arguments,
                    kind,
                    after,
                };
                if let Some(first) = replace(function, &site) {
                    function.blocks[block].exit = Exit::Jump(first.into());
                }
            }
            for at in (0..function.blocks[block].statements.len()).rev() {
                let statement = &function.blocks[block].statements[at];
                let Statement::Call {
                    results,
                    callee,
                    arguments,
                } = statement
                else {
                    continue;
                };
                let (results, callee, arguments) =
                    (results.clone(), callee.clone(), arguments.clone());
                let kind = Kind::Pure {
                    results: results.len(),
                };
                let rest = cut(function, block, at + 1);
                let site = Site {
                    block,
                    callee,
                    arguments,
                    kind,
                    after: Some(rest),
                };
                if let Some(first) = replace(function, &site) {
                    function.blocks[rest].parameters = results;
                    function.blocks[block].statements.pop();
                    function.blocks[block].exit = Exit::Jump(first.into());
                }
            }
        }
    }

    /// A new block that makes this call, but to `callee`.
    pub fn call(&self, function: &mut Function, callee: Callee) -> BlockId {
        let block = function.block(0);
        function.blocks[block].exit = Exit::TailCall(callee, self.arguments.clone());
        self.adopt(function, block);
        block
    }

    /// Makes a block that would leave the callee go on after this call instead.
    pub fn adopt(&self, function: &mut Function, id: BlockId) {
        let (Some(after), Kind::Pure { results }) = (self.after, self.kind) else {
            return;
        };
        let block = &mut function.blocks[id];
        let arguments = match block.exit.clone() {
            Exit::Return(results) => results,
            Exit::TailCall(callee, arguments) => {
                let results: Vec<_> = (0..results).map(|_| function.variables.push(())).collect();
                let returned = operands(&results);
                block.statements.push(Statement::Call {
                    results,
                    callee,
                    arguments,
                });
                returned
            }
            _ => return,
        };
        block.exit = Exit::Jump(Target {
            block: after,
            arguments,
        });
    }
}
