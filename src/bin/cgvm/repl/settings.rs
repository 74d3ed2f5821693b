//! `:profile`, `:dialect` and `:facing`.

use cgvm::{Dialect, Error, Facing, Precision, Profile, Result, Stage};

use super::{Repl, engine, style};
use crate::args::flags;
use crate::commands::profiles;
use crate::output::console;

impl Repl {
    pub(super) fn set_profile(&mut self, words: &str) -> Result<()> {
        if words.is_empty() {
            self.describe_profile();
            return Ok(());
        }
        let mut profile = self.profile;
        for word in words.split([' ', ',']).filter(|word| !word.is_empty()) {
            profile = if word.contains('=') {
                let (of, format) = flags::parse_precision(word).map_err(refusal)?;
                profile.with_format(of, format)
            } else {
                word.parse().map_err(refusal)?
            };
        }
        self.session.set_engine(&engine(&self.settings, profile))?;
        self.profile = profile;
        self.confirm(formats(profile));
        Ok(())
    }

    fn describe_profile(&mut self) {
        console::write_line(format_args!("{}: {}", self.profile.name(), formats(self.profile)));
        for stage in [Stage::Fragment, Stage::Vertex] {
            let names: Vec<_> =
                Profile::all().filter(|it| it.stage() == stage).map(Profile::name).collect();
            let list = style::paragraph(&names.join(" "), "  ", self.input.size().0);
            console::write(format_args!("{stage} profiles:\n{list}"));
        }
    }

    pub(super) fn set_dialect(&mut self, name: &str) -> Result<()> {
        if name.is_empty() {
            console::write_line(self.settings.dialect);
            return Ok(());
        }
        let dialect = name.parse::<Dialect>().map_err(refusal)?;
        self.session.set_engine(&engine(&self.settings, self.profile).dialect(dialect))?;
        self.settings.dialect = dialect;
        Ok(())
    }

    pub(super) fn set_facing(&mut self, side: &str) -> Result<()> {
        match side {
            "" => console::write_line(if self.facing == Facing::Front { "front" } else { "back" }),
            "front" => self.facing = Facing::Front,
            "back" => self.facing = Facing::Back,
            _ => {
                return Err(Error::Input(format!(
                    "unknown side `{side}`; the choices are front, back"
                )));
            }
        }
        self.session.set_facing(self.facing);
        Ok(())
    }
}

fn refusal(cause: impl ToString) -> Error {
    Error::Input(cause.to_string())
}

fn formats(profile: Profile) -> String {
    let [float, half, fixed] =
        [Precision::Float, Precision::Half, Precision::Fixed].map(|of| profile.format(of));
    format!("float is {float}, half {half}, fixed {fixed}, int {}", profiles::integers(profile))
}
