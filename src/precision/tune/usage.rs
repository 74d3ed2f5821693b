//! How many real operations each line has, and in which types.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::program::Entry;
use crate::engine::run::{Action, Marked, Provenance};
use crate::error::Result;
use crate::profile::{Precision, Stage};
use crate::sema::{Origin, walk};

/// By the name of a file and the number of a line.
#[derive(Default)]
pub(super) struct Usage {
    /// The lines that round a value, and their operations. Those of a vertex program count only if
    /// there is no fragment program, which runs far more often.
    operations: FxHashMap<String, FxHashMap<u32, u32>>,
    /// Some of the lines that the preprocessor kept: enough to tell which side of an `#if` it took.
    compiled: FxHashMap<String, FxHashSet<u32>>,
    narrow: u32,
    all: u32,
}

impl Usage {
    pub fn new(entries: &[Entry]) -> Result<Self> {
        let mut usage = Self::default();
        let has_fragments = entries.iter().any(|it| it.options.stage == Stage::Fragment);
        for entry in entries {
            let (sources, module) = (entry.program.sources(), entry.program.module());
            let counts = !has_fragments || entry.options.stage == Stage::Fragment;
            for step in Marked::new(entry)?.order {
                let (Action::Round(of, from), Some((file, line))) =
                    (step.action, sources.line(step.span))
                else {
                    continue;
                };
                let count =
                    u32::from(counts && from == Provenance::Arithmetic && !file.starts_with('<'));
                *usage.operations.entry(file.to_owned()).or_default().entry(line).or_default() +=
                    count;
                usage.all += count;
                usage.narrow += if of == Precision::Float { 0 } else { count };
            }
            let mut spans: Vec<_> = module.globals.iter().map(|it| it.span).collect();
            for function in module.functions.iter().filter(|it| it.origin != Origin::Library) {
                spans.extend(function.parameters.iter().map(|it| it.span).chain([function.span]));
                walk::block_expressions(function.body.as_deref().unwrap_or_default(), &mut |it| {
                    spans.push(it.span)
                });
            }
            for (file, line) in spans.into_iter().filter_map(|span| sources.line(span)) {
                usage.compiled.entry(file.to_owned()).or_default().insert(line);
            }
        }
        Ok(usage)
    }

    /// The operations of a line, or `None` if it has no real value at all.
    pub fn operations(&self, file: &str, line: u32) -> Option<u32> {
        self.operations.get(file)?.get(&line).copied()
    }

    pub fn is_compiled(&self, file: &str, line: u32) -> bool {
        self.compiled.get(file).is_some_and(|lines| lines.contains(&line))
    }

    pub fn narrow_share(&self) -> f64 {
        f64::from(self.narrow) / f64::from(self.all.max(1))
    }
}
