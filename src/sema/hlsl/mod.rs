//! What HLSL has and Cg lacks: texture objects with methods, and looser conversions.
//!
//! HLSL's syntax comes in, and the typed tree of the equivalent Cg goes out, so no later stage
//! knows of it. Texture objects work in `vm` and `generic`. The conversions also need the HLSL
//! dialect, because some of them give Cg's own programs another meaning.

mod conversions;
mod scopes;
mod textures;

use super::checker::Checker;
use crate::profile::Dialect;

impl Checker<'_> {
    /// Whether values convert, and overloads are chosen, by Microsoft's rules.
    pub(super) fn follows_hlsl(&self) -> bool {
        self.options.dialect == Dialect::Hlsl && self.options.profile.is_unlimited()
    }
}
