//! What Unity puts before a program: its own includes, from the user's copy, and its macros.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::source::{Include, IncludeResolver};
use crate::syntax::ast::{self, Initialiser, Item};

pub(super) const WHERE_TO_GET: &str = "Unity's includes are the folder Editor/Data/CGIncludes of an \
    installed editor, and the \"Built in shaders\" of unity.com/releases/editor/archive; name that \
    folder with `-I`";

/// What every `CGPROGRAM` includes unasked. Old versions of Unity lack the last.
const AUTOMATIC: [&str; 3] =
    ["HLSLSupport.cginc", "UnityShaderVariables.cginc", "UnityShaderUtilities.cginc"];

/// The names that Unity's editor rewrites when it imports an old shader.
const UPGRADES: [(&str, &str); 10] = [
    ("_Object2World", "unity_ObjectToWorld"),
    ("_World2Object", "unity_WorldToObject"),
    ("_World2Shadow", "unity_WorldToShadow"),
    ("unity_World2Shadow", "unity_WorldToShadow"),
    ("_LightMatrix0", "unity_WorldToLight"),
    ("_CameraToWorld", "unity_CameraToWorld"),
    ("_WorldToCamera", "unity_WorldToCamera"),
    ("_Projector", "unity_Projector"),
    ("_ProjectorClip", "unity_ProjectorClip"),
    ("unity_Scale", "float4(1, 1, 1, 1)"),
];

/// Looks in the folders of Unity's editors for what the host's resolver lacks, through that same
/// resolver, so that a program reaches no more than the host allows.
pub(super) struct UnityResolver {
    own: Arc<dyn IncludeResolver>,
    editors: Vec<PathBuf>,
}

impl UnityResolver {
    pub fn new(own: Arc<dyn IncludeResolver>) -> Self {
        Self { own, editors: installed_editors() }
    }
}

impl IncludeResolver for UnityResolver {
    fn resolve(&self, path: &str, includer: &str) -> Result<Include, String> {
        self.own.resolve(path, includer).or_else(|cause| {
            // `Assets/...` starts at the project's folder, which is above the including file.
            let includer_path = std::path::absolute(includer).unwrap_or_default();
            let is_of_project = ["Assets/", "Packages/"].iter().any(|it| path.starts_with(it));
            let projects = includer_path.ancestors().skip(1).filter(|_| is_of_project);
            let mut folders = projects.chain(self.editors.iter().map(PathBuf::as_path));
            let look_in =
                |folder: &Path| self.own.resolve(folder.join(path).to_str()?, includer).ok();
            folders.find_map(look_in).ok_or(cause)
        })
    }
}

/// The `CGIncludes` of each editor in the Hub's usual folders, newest first, then of a lone editor.
fn installed_editors() -> Vec<PathBuf> {
    let variable = |name| std::env::var_os(name).map(PathBuf::from);
    let roots = [variable("HOME"), variable("ProgramFiles"), Some("/Applications".into())];
    let mut editors = Vec::new();
    for root in roots.into_iter().flatten().map(|root| root.join("Unity")) {
        let versions = root.join("Hub/Editor").read_dir().into_iter().flatten().flatten();
        let mut versions: Vec<_> = versions.map(|entry| entry.path()).collect();
        versions.sort_by_cached_key(|folder| std::cmp::Reverse(version(folder)));
        editors.extend(versions.into_iter().chain([root]));
    }
    let inner = [
        "Editor/Data/CGIncludes",
        "Editor/Data/Resources/CGIncludes",
        "Unity.app/Contents/CGIncludes",
        "Unity.app/Contents/Resources/CGIncludes",
    ];
    let folders = editors.iter().flat_map(|editor| inner.map(|it| editor.join(it)));
    folders.filter(|folder| folder.is_dir()).collect()
}

/// The numbers in a folder's name, such as `2022.3.10f1`.
fn version(folder: &Path) -> Vec<u32> {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    name.split(|c: char| !c.is_ascii_digit()).filter_map(|it| it.parse().ok()).collect()
}

/// The `#include` lines for those automatic includes that can be had from the file `name`.
pub(super) fn automatic(resolver: &dyn IncludeResolver, name: &str) -> String {
    let found = AUTOMATIC.iter().filter_map(|path| resolver.resolve(path, name).ok());
    found.map(|include| format!("#include \"{}\"\n", include.name)).collect()
}

/// The text before a program: macros that are 1, other macros, and then the includes.
pub(super) fn prelude(switches: &[&str], target: u32, includes: &str) -> String {
    let mut text = format!("#define SHADER_TARGET {target}\n");
    let switches = switches.iter().map(|&name| (name, "1"));
    for (name, value) in switches.chain([("UNITY_VERSION", "201940")]) {
        _ = writeln!(text, "#ifndef {name}\n#define {name} {value}\n#endif");
    }
    text += includes;
    // Unity defines these away for a desktop. They say how precise a look-up is on a phone.
    for shape in ["2D", "3D", "CUBE"] {
        _ = writeln!(text, "#undef sampler{shape}_float");
    }
    for (old, new) in UPGRADES {
        _ = writeln!(text, "#define {old} {new}");
    }
    text
}

/// Does to the declarations of a program what Unity does.
pub(super) fn amend(unit: &mut ast::Unit) {
    let mut declared = FxHashSet::default();
    let declarations = unit.items.iter_mut().flat_map(|item| match item {
        Item::Declaration(declaration) => std::slice::from_mut(declaration),
        Item::UniformBlock(block) => &mut block.fields[..],
        _ => &mut [],
    });
    for ast::Declaration { ty, declarators, .. } in declarations {
        // Old shaders declare what is built in now, and the editor comments those lines out.
        declarators.retain(|it| {
            let name = &it.name.name;
            declared.insert(name.clone()) || !super::uniforms::is_built_in(name)
        });
        if matches!(&ty.kind, ast::TypeKind::Named(it) if ast::SAMPLER_STATES.contains(&&*it.name))
        {
            for declarator in declarators.iter_mut().filter(|it| it.initialiser.is_none()) {
                declarator.initialiser = inline_states(&declarator.name);
            }
        }
    }
}

/// The states that a name such as `sampler_point_clamp` asks for. It needs a filter and a wrap.
fn inline_states(name: &ast::Ident) -> Option<Initialiser> {
    let lower = name.name.to_lowercase();
    let filter = ["point", "linear"].into_iter().find(|word| lower.contains(word))?;
    let wrap = |axis: &str| {
        let words = ["mirroronce", "mirror", "clamp", "repeat"];
        let of_axis = words.into_iter().find(|word| lower.contains(&[word, axis].concat()));
        of_axis.or_else(|| words.into_iter().find(|word| lower.contains(word)))
    };
    let states = [
        ("Filter", filter),
        ("AddressU", wrap("u")?),
        ("AddressV", wrap("v")?),
        ("AddressW", wrap("w")?),
    ];
    let state = |(state, value): (&str, &str)| {
        let value = ast::Expr { kind: ast::ExprKind::Name(value.into()), span: name.span };
        let name = ast::Ident { name: state.into(), span: name.span };
        ast::State { name, index: None, value: ast::StateValue::Value(value) }
    };
    Some(Initialiser::SamplerState(states.map(state).into()))
}
