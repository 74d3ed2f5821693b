//! The rules of register combiners, which do the arithmetic of fp20 and of ps_1_1 to ps_1_3.

use rustc_hash::FxHashSet;

use super::cost::Registers;
use super::reached::library_callee;
use crate::ir::Trace;
use crate::ir::graph::{Kind, Value};
use crate::ir::op::Op;
use crate::sema::{Callee, Expr, ExprKind, Intrinsic, Module, Shape};
use crate::source::Span;

/// A place, and the words that follow the profile's name in its refusal.
pub(super) type Fault = (Span, String);

/// The functions that NVIDIA's compiler has for combiners, of those that the library writes in Cg.
const FUNCTIONS: &[&str] =
    &["lerp", "mix", "clip", "outerProduct", "matrixCompMult", "not", "D3DCOLORtoUBYTE4"];

pub(super) fn faults(
    module: &Module,
    trace: &Trace,
    registers: &Registers,
    reached: &[&Expr],
) -> Vec<Fault> {
    let computed: FxHashSet<Span> = trace.values().map(|value| trace.graph[value].span).collect();
    let as_written = reached.iter().filter_map(|expr| {
        let rule =
            missing_function(module, expr).or_else(|| bad_swizzle(module, expr, &computed))?;
        Some((expr.span, rule.into()))
    });
    let is_in_library =
        |span| reached.iter().any(|it| it.span == span && library_callee(module, it).is_some());
    let as_computed = trace.values().filter_map(|value| {
        let node = &trace.graph[value];
        if let Some((leaf, _)) = registers.leaf(node.kind) {
            let leaf = &trace.interface.leaves[leaf];
            let is_matrix = matches!(leaf.ty.shape(), Some(Shape::Matrix(..)));
            return is_matrix.then(|| {
                (leaf.span, format!("has no registers for a matrix such as `{}`", leaf.path))
            });
        }
        let rule = match node.kind {
            Kind::Apply(Op::Select)
                if trace.number(node.operands[1]).and(trace.number(node.operands[2])).is_none() =>
            {
                "cannot branch or choose at run time".into()
            }
            Kind::Apply(op) => out_of_range(large_constant(trace, op, &node.operands)?),
            _ => return None,
        };
        (!is_in_library(node.span)).then_some((node.span, rule))
    });
    let as_output = trace.interface.leaves.iter().filter_map(|leaf| {
        let words = &trace.outputs[leaf.output? as usize..][..leaf.words as usize];
        let large =
            words.iter().filter_map(|&word| trace.number(word)).find(|it| it.abs() > 1.0)?;
        Some((leaf.span, out_of_range(large)))
    });
    as_written.chain(as_computed).chain(as_output).collect()
}

fn out_of_range(number: f32) -> String {
    format!("has no constant outside [-1, 1] but the factors 2 and 4, and this needs {number}")
}

/// NVIDIA's compiler refuses these even where their arguments are constants or nothing uses them.
fn missing_function(module: &Module, expr: &Expr) -> Option<&'static str> {
    let is_there = match &expr.kind {
        ExprKind::Call(Callee::Intrinsic(intrinsic), _) => {
            matches!(intrinsic, Intrinsic::Saturate | Intrinsic::Product | Intrinsic::Lookup(_))
        }
        _ => library_callee(module, expr)
            .is_none_or(|name| FUNCTIONS.contains(&name) || name.contains("tex")),
    };
    (!is_there)
        .then_some("has no library functions but `dot`, `lerp`, `saturate`, `clip` and look-ups")
}

/// A combiner reads a colour, an alpha, or one component smeared over either.
fn bad_swizzle(module: &Module, expr: &Expr, computed: &FxHashSet<Span>) -> Option<&'static str> {
    let shuffles = |it: &Expr| {
        let ExprKind::Swizzle(_, picks) = &it.kind else { return false };
        !picks.iter().copied().eq(0..picks.len() as u8)
            && picks.iter().any(|&pick| pick != picks[0])
    };
    let operands: Vec<&Expr> = match &expr.kind {
        ExprKind::Swizzle(_, picks) if picks.len() == 4 && shuffles(expr) => {
            return Some("cannot reorder the four components of a vector");
        }
        _ if !computed.contains(&expr.span) => return None,
        ExprKind::Binary(_, left, right) => vec![left, right],
        ExprKind::Update(update) => vec![&update.place, &update.operand],
        ExprKind::Call(Callee::Intrinsic(Intrinsic::Product), arguments) => {
            arguments.iter().collect()
        }
        ExprKind::Call(_, arguments) if library_callee(module, expr) == Some("lerp") => {
            arguments.iter().collect()
        }
        _ => return None,
    };
    if operands.iter().any(|it| it.ty.shape() == Some(Shape::Vector(2))) {
        return Some("has no arithmetic on two components");
    }
    operands.into_iter().any(shuffles).then_some("cannot reorder the components of an operand")
}

/// A constant operand that no register holds, and that is no scale of a result either.
fn large_constant(trace: &Trace, op: Op, operands: &[Value]) -> Option<f32> {
    let numbers = operands.iter().filter_map(|&operand| trace.number(operand));
    match op {
        Op::Add | Op::Sub => numbers.into_iter().find(|it| it.abs() > 1.0),
        Op::Mul | Op::Div => (numbers.map(|it| if op == Op::Div { it.recip() } else { it }))
            .find(|it| it.abs() > 1.0 && ![2.0, 4.0].contains(it)),
        _ => None,
    }
}
