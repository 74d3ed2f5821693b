//! GLSL's `main`, which hands the inputs to the entry point and its results to the outputs, and
//! the order of the whole text.

use super::GlslTarget;
use super::effects::Effects;
use super::function::Argument;
use super::print::{Line, print};
use super::request::{Output, Owner, Port};
use super::translator::Translator;
use super::types::is_split;
use super::value::{Form, Value};
use super::variable::{Scope, Start};
use crate::profile::Stage;
use crate::sema::walk::{Root, block_expressions, root};
use crate::sema::{
    Direction, Expr, ExprKind, GlobalId, LocalId, Shape, Stmt, StmtKind, Storage, Type,
};
use crate::source::Diagnostic;

/// Some fragment processors of OpenGL ES 2 have no `highp`.
const BEST_PRECISION: &str = "\
#ifdef GL_FRAGMENT_PRECISION_HIGH
precision highp float;
precision highp int;
precision highp sampler2D;
precision highp samplerCube;
#else
precision mediump float;
#endif";

/// The argument that one of a pass's statements gives to a parameter.
fn passed_to(statements: &[Stmt], parameter: LocalId) -> Option<&Expr> {
    statements.iter().find_map(|statement| match &statement.kind {
        StmtKind::Expr(Expr { kind: ExprKind::Assign(place, value), .. }) => {
            (root(place) == Some(Root::Local(parameter))).then_some(&**value)
        }
        _ => None,
    })
}

impl Translator<'_> {
    pub fn program(mut self) -> Result<Output, Vec<Diagnostic>> {
        self.reserve_names();
        self.program_effects = (*self.effects.of_function(self.request.entry)).clone();
        let mut changing = Vec::new();
        for (global, id) in self.module.globals.iter().zip(0..) {
            let initialiser =
                global.initialiser.as_ref().filter(|_| global.storage == Storage::Static);
            let effects = initialiser.map(|it| self.effects.of(it)).unwrap_or_default();
            changing.extend((!effects.is_empty()).then_some(GlobalId(id)));
            self.program_effects.writes.extend(effects.writes);
        }
        changing.into_iter().for_each(|id| drop(self.global(id)));
        self.call_entry();
        self.assemble()
    }

    fn call_entry(&mut self) {
        let (id, function) = (self.request.entry, self.module.function(self.request.entry));
        let (passed, body) =
            function.body.as_deref().unwrap_or_default().split_at(self.request.passed);
        let mut effects = Effects::default();
        block_expressions(body, &mut |expr| self.effects.add(expr, &mut effects));
        let (mut arguments, mut leaves, mut outputs) = (Vec::new(), Vec::new(), Vec::new());
        for (i, parameter) in function.parameters.iter().enumerate() {
            let (owner, local, name, ty) =
                (Owner::Parameter(i), LocalId(i as u32), &*parameter.name, &parameter.ty);
            self.at(parameter.span);
            let argument = passed_to(passed, local);
            let mut value = match (argument, parameter.direction) {
                (Some(argument), _) => self.value(argument),
                (_, Direction::Out) => self.declare(name, ty, Start::Unset, Scope::Local),
                _ => self.receive(owner, name, ty, parameter.default.as_ref(), parameter.span),
            };
            if parameter.direction == Direction::InOut {
                value = self.declare(name, ty, Start::Value(&value), Scope::Local);
            }
            let is_global = argument.is_none() && (parameter.uniform || is_split(ty));
            if parameter.direction != Direction::In {
                outputs.push((owner, name, value.clone()));
            } else if is_global && !effects.writes.contains(&Root::Local(local)) {
                arguments.push(Argument::Bound(value));
                continue;
            }
            if matches!((ty, &value.form), (Type::Struct(_), Form::Parts(_))) && !is_split(ty) {
                value = self.gathered(name, &value);
            }
            self.leaves(&value, &mut leaves);
            arguments.push(Argument::Passed(value));
        }
        let instance = self.write_function(id, &arguments, body);
        let mut result = self.invoke(&instance, &leaves, true);
        let written = |owner| {
            self.request
                .ports
                .iter()
                .filter(move |it| it.owner == owner && it.is_written && it.is_wanted)
        };
        if function.result != Type::Void {
            // The call must be written exactly once, whatever becomes of its result.
            let is_colour = |it: &Port| {
                it.semantic.as_ref().is_some_and(|it| it.is("COLOR", 0) || it.is("POSITION", 0))
            };
            let is_direct = result.ty.shape() == Some(Shape::Vector(4))
                && written(Owner::Result).any(is_colour);
            if !is_direct {
                result = self.without_effects(result);
            }
            outputs.insert(0, (Owner::Result, "return", result));
        }
        for (global, id) in self.module.globals.iter().zip(0..) {
            if matches!(global.storage, Storage::Varying(Direction::Out | Direction::InOut)) {
                outputs.push((
                    Owner::Global(GlobalId(id)),
                    &global.name,
                    self.global(GlobalId(id)),
                ));
            }
        }
        outputs
            .iter()
            .for_each(|(owner, name, value): &(_, _, Value)| self.deliver(*owner, name, value));
    }

    /// A struct of inputs, set field by field so that each line shows where one comes from.
    fn gathered(&mut self, name: &str, value: &Value) -> Value {
        let variable = self.declare(name, &value.ty, Start::Unset, Scope::Local);
        for (i, field) in self.parts(value).iter().enumerate() {
            let place = self.part(&variable, i);
            self.assign(&place, field);
        }
        variable
    }

    fn assemble(mut self) -> Result<Output, Vec<Diagnostic>> {
        let mut output = Output::default();
        let mut main = vec![Line::of("void main() {")];
        let mut globals = Vec::new();
        for global in std::mem::take(&mut self.globals).into_values() {
            globals.extend(global.declaration);
            main.extend(global.start);
        }
        main.push(Line::default());
        main.append(&mut self.frame.prologue);
        main.append(&mut self.frame.lines);
        main.push(Line::of("}"));
        self.names.choose_locals(&mut main);
        let (uniforms, registers) = (self.declare_uniforms(&mut output), self.declare_registers());
        if self.diagnostics.iter().any(|it| it.is_error()) {
            return Err(self.diagnostics);
        }
        let precisions = match (self.target, self.request.stage) {
            (GlslTarget::Essl100, Stage::Fragment) => BEST_PRECISION,
            (GlslTarget::Essl300, Stage::Fragment) => {
                "precision highp float;\nprecision highp int;"
            }
            (GlslTarget::Essl100, Stage::Vertex) if !output.samplers.is_empty() => {
                "precision highp sampler2D;\nprecision highp samplerCube;"
            }
            _ => "",
        };
        let precisions = precisions.lines().map(Line::of).collect();
        let functions = self.definitions.into_lines().collect();
        let sections = [
            precisions,
            self.macros.lines,
            self.structs.lines,
            uniforms,
            registers,
            globals,
            functions,
            main,
        ];
        output.body = print(&sections.join(&Line::default()));
        output.notices = print(&self.comments.notices);
        output.extensions =
            self.extensions.iter().map(|it| format!("#extension {it} : require\n")).collect();
        [output.inputs, output.outputs] = self.interface.described;
        output.supplied = self.interface.supplied.into_iter().collect();
        output.warnings = self.diagnostics;
        Ok(output)
    }
}
