//! The names of components: `.xyz`, `._m01_m10` and `._12`.

use super::convert::Picks;
use super::types::{Shape, Type};

const LETTERS: [&str; 3] = ["xyzw", "rgba", "stpq"];

/// The components that `name` picks from a numeric type, or what is wrong with it.
pub(super) fn components(name: &str, ty: &Type, shape: Shape) -> Result<Picks, String> {
    let picks = match shape {
        Shape::Matrix(rows, columns) => of_matrix(name, ty, rows, columns),
        _ => of_vector(name, ty, shape.components()),
    }?;
    if picks.len() > 4 {
        return Err(format!("the swizzle `.{name}` has more than four components"));
    }
    Ok(picks)
}

fn of_vector(name: &str, ty: &Type, size: usize) -> Result<Picks, String> {
    let each = name.chars().map(|letter| match LETTERS.iter().find_map(|set| set.find(letter)) {
        Some(index) if index < size => Ok(index as u8),
        Some(_) => Err(format!("`{ty}` has no component `{letter}`")),
        None => Err(format!("`{ty}` has no member `{name}`; swizzles use xyzw, rgba or stpq")),
    });
    each.collect()
}

fn of_matrix(name: &str, ty: &Type, rows: u8, columns: u8) -> Result<Picks, String> {
    let malformed = || {
        format!("`{ty}` has no member `{name}`; a matrix swizzle is like `_m00_m12` or `_11_23`")
    };
    let (prefix, first) = if name.starts_with("_m") { ("_m", b'0') } else { ("_", b'1') };
    let parts = name.strip_prefix(prefix).ok_or_else(malformed)?.split(prefix);
    let each = parts.map(|part| match *part.as_bytes() {
        [row @ b'0'..=b'9', column @ b'0'..=b'9'] => {
            let (row, column) = (row.wrapping_sub(first), column.wrapping_sub(first));
            (row < rows && column < columns)
                .then(|| row * columns + column)
                .ok_or_else(|| format!("`{ty}` has no component `{prefix}{part}`"))
        }
        _ => Err(malformed()),
    });
    each.collect()
}
