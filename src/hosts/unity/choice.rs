//! Chooses the passes of a shader that are drawn or checked.

use super::Reader;
use super::borrowed;
use super::nest::Nest;
use crate::engine::program::choose;
use crate::error::{Error, Result};
use crate::source::{self, Severity};

/// The values of the tag `LightMode` whose passes draw an object under one light, best first.
const DRAWN_MODES: [&str; 2] = ["ForwardBase", "Vertex"];

impl<'a> Reader<'a> {
    /// The passes to compile, with their names. Like Unity, it passes over a `SubShader` that cannot run.
    pub(super) fn choose_passes(&mut self, shader: &Nest<'a>) -> Result<Vec<(String, Nest<'a>)>> {
        let selection = self.request.selection;
        let subshaders: Vec<_> = shader.inner("SubShader").into_iter().enumerate().collect();
        let wanted = match selection.technique.as_deref() {
            Some(wanted) => {
                std::slice::from_ref(choose("SubShader", Some(wanted), &subshaders, |_| None)?)
            }
            None => &subshaders[..],
        };
        let (mut chosen, mut refusals) = (Vec::new(), Vec::new());
        for (index, subshader) in wanted {
            let passes = self.passes_of(subshader)?;
            let whole = selection.pass.is_none().then_some(subshader);
            let mut parts = whole.into_iter().chain(passes.iter().map(|it| &it.1));
            if let Some(refusal) = parts.find_map(Nest::refusal) {
                refusals.push(refusal);
                continue;
            }
            // Fixed function has no program to check.
            let is_wanted = |it: &(_, Nest)| !selection.everything || it.1.program().is_some();
            for (position, pass) in passes.into_iter().filter(is_wanted) {
                let name = pass.name().map_or_else(|| position.to_string(), str::to_owned);
                chosen.push((
                    if subshaders.len() > 1 { format!("{index}/{name}") } else { name },
                    pass,
                ));
            }
            if !selection.everything {
                let uses = subshader.commands("UsePass").filter(|_| selection.pass.is_none());
                refusals.extend(uses.filter_map(|it| borrowed::pass(it, self.lenders).err()));
                if !chosen.is_empty() || selection.pass.is_some() {
                    break;
                }
            }
        }
        if chosen.is_empty() && !refusals.is_empty() {
            return Err(self.refuse(refusals.swap_remove(0)));
        }
        if let Some(name) =
            selection.fragment.as_ref().or(selection.vertex.as_ref()).filter(|_| chosen.is_empty())
        {
            return Err(Error::Input(format!("no pass has the program `{name}`")));
        }
        if chosen.is_empty() {
            let empty = source::Diagnostic::error(
                shader.own().span,
                "this shader has no vertex and fragment programs",
            );
            if !selection.everything {
                return Err(self.refuse(empty));
            }
            refusals.push(empty);
        }
        let as_warning = |it| source::Diagnostic { severity: Severity::Warning, ..it };
        self.warnings.extend(refusals.into_iter().map(as_warning));
        Ok(chosen)
    }

    /// The selected passes of a `SubShader`, with their positions.
    fn passes_of(&self, subshader: &Nest<'a>) -> Result<Vec<(usize, Nest<'a>)>> {
        let selection = self.request.selection;
        let own = subshader.inner("Pass").into_iter().map(|it| (it.own().span.start, Ok(it)));
        let lent = subshader
            .commands("UsePass")
            .map(|it| (it.span.start, borrowed::pass(it, self.lenders)));
        // A `UsePass` has its position whether or not its shader is found.
        let mut all: Vec<_> = own.chain(lent).collect();
        all.sort_by_key(|it| it.0);
        let all: Vec<_> = all.into_iter().map(|it| it.1).enumerate().collect();
        if let Some(wanted) = &selection.pass {
            let (position, pass) =
                choose("pass", Some(wanted), &all, |it| it.1.as_ref().ok()?.name())?;
            return Ok(vec![(*position, pass.clone().map_err(|error| self.refuse(error))?)]);
        }
        let mut passes: Vec<_> =
            all.into_iter().filter_map(|it| Some((it.0, it.1.ok()?))).collect();
        for name in selection.vertex.iter().chain(&selection.fragment) {
            passes.retain(|(_, pass)| {
                ["vertex", "fragment"]
                    .iter()
                    .any(|it| pass.pragma(it).is_some_and(|it| it.0 == name))
            });
        }
        if !selection.everything {
            let mode =
                DRAWN_MODES.into_iter().find(|mode| passes.iter().any(|it| it.1.has_mode(mode)));
            let is_drawn =
                |pass: &Nest| pass.has_mode("Always") || mode.is_some_and(|it| pass.has_mode(it));
            match passes.iter().any(|it| is_drawn(&it.1)) {
                true => passes.retain(|it| is_drawn(&it.1)),
                false => passes.truncate(1),
            }
        }
        Ok(passes)
    }
}
