//! The names that Panda3D has in GLSL for the inputs of a Cg shader.
//!
//! They follow `glShaderContext_src.cxx` in Panda3D's source. The names of transforms, such as
//! `mat_modelproj` and `mspos_light`, are the same in both languages.

use crate::glsl::{HostVariable, Port, Supply, legal_global};
use crate::sema::{Shape, Type};
use crate::source::Diagnostic;

/// The first words of the names that Panda3D fills in for Cg alone.
const ONLY_IN_CG: &str = "attr sys alight dlight plight slight satten clipplane texpad texpix texmat texscale texcolor texconst";

/// The GLSL name of a column of the vertex data, such as `texcoord1`.
fn attribute(column: &str) -> String {
    let stem = column.trim_end_matches(|c: char| c.is_ascii_digit());
    let number = &column[stem.len()..];
    match stem {
        "position" => "p3d_Vertex".into(),
        "normal" => "p3d_Normal".into(),
        "color" => "p3d_Color".into(),
        "texcoord" => format!("p3d_MultiTexCoord{}", if number.is_empty() { "0" } else { number }),
        "tangent" => format!("p3d_Tangent{number}"),
        "binormal" => format!("p3d_Binormal{number}"),
        _ => legal_global(column),
    }
}

fn is_square(ty: &Type) -> bool {
    match ty {
        Type::Array(element, _) => is_square(element),
        _ => matches!(ty.shape(), Some(Shape::Matrix(rows @ 2.., columns)) if rows == columns),
    }
}

/// Renames an input, and gives a warning if the program must now set it itself.
pub(super) fn rename(port: &mut Port) -> Option<Diagnostic> {
    let own = port.path.rsplit('.').next().unwrap_or_default();
    let (first, rest) = own.split_once('_').unwrap_or((own, ""));
    let (mut ty, mut doubt) = (port.ty.clone(), None);
    let name = match (first, rest) {
        ("vtx", column) if !port.is_uniform => {
            ty = Type::named("float4").filter(|_| !is_square(&ty)).unwrap_or(ty);
            attribute(column)
        }
        _ if !port.is_uniform => return None,
        ("tex", unit) if unit.parse::<u32>().is_ok() => format!("p3d_Texture{unit}"),
        ("sys", "time") => "osg_FrameTime".into(),
        ("attr", "colorscale") => "p3d_ColorScale".into(),
        ("k", input) => legal_global(input),
        _ => {
            let message =
                format!("Panda3D gives `{own}` only to Cg, so set it with `set_shader_input`");
            doubt = ONLY_IN_CG
                .split(' ')
                .any(|it| it == first)
                .then(|| Diagnostic::warning(port.span, message));
            legal_global(own)
        }
    };
    // Panda3D hands a matrix to both languages so that it multiplies from the left.
    let is_transposed = port.is_uniform && is_square(&ty);
    port.supply =
        Some(Supply::Variable(HostVariable { name, ty, is_transposed, is_declared: false }));
    doubt
}
