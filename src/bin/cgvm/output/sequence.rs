//! File names with a frame number in them, such as `frame%03d.png`.

use std::path::{Path, PathBuf};

use cgvm::{Error, Result};

pub struct Sequence {
    before: PathBuf,
    digits: usize,
    after: String,
}

impl Sequence {
    /// `None` unless the file's name holds `%d`, or `%4d` or `%04d` for leading zeros.
    pub fn parse(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        name.match_indices('%').find_map(|(at, _)| {
            let (width, after) = name[at + 1..].split_once('d')?;
            let digits = match width.as_bytes() {
                [] => 0,
                [digit @ b'0'..=b'9'] | [b'0', digit @ b'0'..=b'9'] => usize::from(digit - b'0'),
                _ => return None,
            };
            let before = path.with_file_name(&name[..at]);
            Some(Self { before, digits, after: after.to_owned() })
        })
    }

    pub fn path(&self, number: u32) -> PathBuf {
        let mut path = self.before.clone().into_os_string();
        path.push(format!("{number:0digits$}{}", self.after, digits = self.digits));
        path.into()
    }
}

/// The file itself, or those of a sequence that is numbered without a gap from 0 or 1.
pub fn files(path: &Path) -> Result<Vec<PathBuf>> {
    let Some(sequence) = Sequence::parse(path).filter(|_| !path.exists()) else {
        return Ok(vec![path.into()]);
    };
    let first = u32::from(!sequence.path(0).exists());
    let numbered = (first..u32::MAX).map(|number| sequence.path(number));
    let files: Vec<_> = numbered.take_while(|path| path.exists()).collect();
    if files.is_empty() {
        let [zero, one] = [0, 1].map(|number| sequence.path(number).display().to_string());
        return Err(Error::Input(format!(
            "the sequence is empty: there is no `{zero}` or `{one}`"
        )));
    }
    Ok(files)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_number_pattern_in_the_last_part_makes_a_sequence() {
        let seventh = |name: &str| Sequence::parse(Path::new(name)).map(|it| it.path(7));
        assert_eq!(seventh("out/%03d.png"), Some("out/007.png".into()));
        assert_eq!(seventh("50%-%d.png"), Some("50%-7.png".into()));
        assert_eq!(seventh("%d/a.png"), None);
        assert_eq!(seventh("100% red.png"), None);
        assert_eq!(seventh("my%20dog.png"), None);
    }
}
