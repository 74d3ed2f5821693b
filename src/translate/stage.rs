//! Tells a vertex program from a fragment program by its outputs.

use crate::engine::Program;
use crate::error::Result;
use crate::profile::{Semantic, Stage};
use crate::sema::{Binding, Direction, Storage, Type};

/// Adds the semantics of an output and of its members.
fn gather(ty: &Type, binding: &Binding, found: &mut Vec<Semantic>) {
    found.extend(binding.semantic.as_ref().map(|it| Semantic::new(&it.name)));
    match ty {
        Type::Array(element, _) => gather(element, &Binding::default(), found),
        Type::Struct(layout) => {
            layout.fields.iter().for_each(|it| gather(&it.ty, &it.binding, found))
        }
        _ => {}
    }
}

impl Program {
    /// The stage that a function is written for. It is a vertex program if it has an output that only
    /// those have, such as `POSITION`, and a fragment program if it has only colours and a depth.
    /// One without semantics on its outputs is of the profile's stage.
    pub fn stage_of(&self, name: &str) -> Result<Stage> {
        let module = self.module();
        let function = module.function(module.find_entry(name).map_err(|it| self.refuse([it]))?);
        let mut found = Vec::new();
        gather(&function.result, &function.binding, &mut found);
        for parameter in function.parameters.iter().filter(|it| it.direction != Direction::In) {
            gather(&parameter.ty, &parameter.binding, &mut found);
        }
        for global in module.globals.iter() {
            if matches!(global.storage, Storage::Varying(Direction::Out | Direction::InOut)) {
                gather(&global.ty, &global.binding, &mut found);
            }
        }
        let has = |names: &[&str]| found.iter().any(|it| names.contains(&&*it.name));
        Ok(match () {
            () if has(&["POSITION", "PSIZE", "CLP", "BCOL"]) => Stage::Vertex,
            () if has(&["DEPTH"]) || has(&["COLOR"]) && !has(&["TEXCOORD"]) => Stage::Fragment,
            () if has(&["TEXCOORD"]) => Stage::Vertex,
            () => self.profile().stage(),
        })
    }
}
