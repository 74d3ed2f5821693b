//! A client of every public item of release 0.1.0. It only has to compile: each function calls an
//! item with the signature that was released. Nothing here may be changed to suit the library.

#![allow(dead_code, clippy::implied_bounds_in_impls, clippy::needless_lifetimes, clippy::type_complexity)]

use std::fmt::Debug;
use std::hash::Hash;
use std::io::Read;
use std::path::{Path, PathBuf};

use cgvm::*;

fn answer_members(it: &Answer) {
    let _: &Value = &it.value;
    let _: &Vec<Diagnostic> = &it.warnings;
}
fn answer_traits(it: Answer) -> impl Clone + Debug { it }

fn attachment_variants(it: Attachment) -> bool { matches!(it, Attachment::Color(..) | Attachment::Depth) }
fn attachment_traits(it: Attachment) -> impl Clone + Copy + Debug + PartialEq + Eq { it }

fn batch_facing<'a, A: Data, R: Data>(it: Batch<'a, A, R>, facing: &'a [Facing]) -> Batch<'a, A, R> { Batch::facing(it, facing) }
fn batch_discarded<'a, A: Data, R: Data>(it: Batch<'a, A, R>, discarded: &'a mut [bool]) -> Batch<'a, A, R> { Batch::discarded(it, discarded) }
fn batch_parallel<'a, A: Data, R: Data>(it: Batch<'a, A, R>) -> Batch<'a, A, R> { Batch::parallel(it) }
fn batch_run<'a, A: Data, R: Data>(it: Batch<'a, A, R>, arguments: &[A], results: &mut [R]) -> Result<()> { Batch::run(it, arguments, results) }
fn batch_run_columns<'a, A: Data, R: Data>(it: Batch<'a, A, R>, arguments: &[&[f32]], results: &mut [&mut [f32]]) -> Result<()> { Batch::run_columns(it, arguments, results) }
fn batch_update<T: Data>(it: Batch<'_, T, T>, elements: &mut [T]) -> Result<()> { Batch::update(it, elements) }

fn blame_members(it: &Blame) {
    let _: &Location = &it.location;
    let _: &String = &it.source;
    let _: &Cause = &it.cause;
    let _: &String = &it.detail;
    let _: &f64 = &it.share;
}
fn blame_traits(it: Blame) -> impl Clone + Debug { it }

fn breakpoint_members(it: &Breakpoint) {
    let _: &u32 = &it.number;
    let _: &Location = &it.location;
    let _: &Option<String> = &it.condition;
    let _: &u64 = &it.hits;
}
fn breakpoint_traits(it: Breakpoint) -> impl Clone + Debug { it }

fn camera_members(it: &Camera) {
    let _: &[f32; 3] = &it.eye;
    let _: &[f32; 3] = &it.target;
    let _: &f32 = &it.field_of_view;
    let _: &f32 = &it.near;
    let _: &f32 = &it.far;
    let _: &bool = &it.row_vectors;
}
fn camera_traits(it: Camera) -> impl Clone + Debug { it }
fn camera_framing(mesh: &Mesh) -> Camera { Camera::framing(mesh) }
fn camera_apply(it: &Camera, instance: &mut Instance, aspect: f32) -> Result<()> { Camera::apply(it, instance, aspect) }

fn canceller_traits(it: Canceller) -> impl Clone + Debug + Default { it }
fn canceller_cancel(it: &Canceller) { Canceller::cancel(it) }
fn canceller_reset(it: &Canceller) { Canceller::reset(it) }

fn cause_variants(it: Cause) -> bool { matches!(it, Cause::Rounding | Cause::Overflow | Cause::Underflow | Cause::Clamping | Cause::Nan | Cause::Branch | Cause::FaceForward | Cause::Definition) }
fn cause_traits(it: Cause) -> impl Clone + Copy + Debug + PartialEq + Eq + Hash + PartialOrd + Ord { it }

fn clip_origin_variants(it: ClipOrigin) { match it { ClipOrigin::LowerLeft | ClipOrigin::UpperLeft => {} } }
fn clip_origin_traits(it: ClipOrigin) -> impl Clone + Copy + Debug + Default + PartialEq + Eq { it }

fn comparison_variants(it: Comparison) -> bool { matches!(it, Comparison::Never | Comparison::Less | Comparison::LessOrEqual | Comparison::Equal | Comparison::NotEqual | Comparison::GreaterOrEqual | Comparison::Greater | Comparison::Always) }
fn comparison_traits(it: Comparison) -> impl Clone + Copy + Debug + PartialEq + Eq + Hash { it }

fn cull_variants(it: Cull) -> bool { matches!(it, Cull::None | Cull::Front | Cull::Back) }
fn cull_traits(it: Cull) -> impl Clone + Copy + Debug + Default + PartialEq + Eq { it }

fn debuggee_new(instance: &Instance) -> Debuggee { Debuggee::new(instance) }

fn debugger_new(debuggee: Debuggee) -> Result<Debugger> { Debugger::new(debuggee) }
fn debugger_add_breakpoint(it: &mut Debugger, place: &str, condition: Option<&str>) -> Result<Breakpoint> { Debugger::add_breakpoint(it, place, condition) }
fn debugger_remove_breakpoint(it: &mut Debugger, number: u32) -> Result<()> { Debugger::remove_breakpoint(it, number) }
fn debugger_breakpoints<'s>(it: &'s Debugger) -> impl Iterator<Item = &'s Breakpoint> { Debugger::breakpoints(it) }
fn debugger_is_paused(it: &Debugger) -> bool { Debugger::is_paused(it) }
fn debugger_reset(it: &mut Debugger) { Debugger::reset(it) }
fn debugger_resume(it: &mut Debugger, how: Resume) -> Result<Event> { Debugger::resume(it, how) }
fn debugger_backtrace(it: &Debugger) -> Vec<StackFrame> { Debugger::backtrace(it) }
fn debugger_eval(it: &Debugger, frame: usize, expression: &str) -> Result<Value> { Debugger::eval(it, frame, expression) }
fn debugger_source<'s>(it: &'s Debugger, frame: usize, radius: u32) -> Result<Vec<(u32, &'s str)>> { Debugger::source(it, frame, radius) }

fn definition_members(it: &Definition) {
    let _: &String = &it.name;
    let _: &DefinitionKind = &it.kind;
    let _: &String = &it.declaration;
}
fn definition_traits(it: Definition) -> impl Clone + Debug + PartialEq + Eq { it }

fn definition_kind_variants(it: DefinitionKind) -> bool { matches!(it, DefinitionKind::Variable | DefinitionKind::Function | DefinitionKind::Type | DefinitionKind::Macro) }
fn definition_kind_traits(it: DefinitionKind) -> impl Clone + Copy + Debug + PartialEq + Eq + Hash { it }

fn diagnostic_traits(it: Diagnostic) -> impl Clone { it }
fn diagnostic_severity(it: &Diagnostic) -> Severity { Diagnostic::severity(it) }
fn diagnostic_message<'s>(it: &'s Diagnostic) -> &'s str { Diagnostic::message(it) }
fn diagnostic_notes<'s>(it: &'s Diagnostic) -> impl Iterator<Item = &'s str> { Diagnostic::notes(it) }
fn diagnostic_location(it: &Diagnostic) -> Option<Location> { Diagnostic::location(it) }
fn diagnostic_render(it: &Diagnostic, colour: bool) -> String { Diagnostic::render(it, colour) }

fn dialect_variants(it: Dialect) -> bool { matches!(it, Dialect::Cg | Dialect::Hlsl) }
fn dialect_traits(it: Dialect) -> impl Clone + Copy + Debug + Default + PartialEq + Eq + Hash { it }

fn engine_traits(it: Engine) -> impl Clone { it }
fn engine_new() -> Engine { Engine::new() }
fn engine_profile(it: Engine, profile: Profile) -> Engine { Engine::profile(it, profile) }
fn engine_dialect(it: Engine, dialect: Dialect) -> Engine { Engine::dialect(it, dialect) }
fn engine_define(it: Engine, name: impl Into<String>, value: impl Into<String>) -> Engine { Engine::define(it, name, value) }
fn engine_includes(it: Engine, resolver: impl IncludeResolver + 'static) -> Engine { Engine::includes(it, resolver) }
fn engine_register<A: Data, R: Data>(it: Engine, name: &str, function: impl Fn(A) -> Result<R, HostError> + Send + Sync + 'static) -> Engine { Engine::register(it, name, function) }
fn engine_register_batch<A: Data, R: Data>(it: Engine, name: &str, function: impl Fn(&[A], &mut [R]) -> Result<(), HostError> + Send + Sync + 'static) -> Engine { Engine::register_batch(it, name, function) }
fn engine_on_print(it: Engine, sink: impl Fn(&Printed) + Send + Sync + 'static) -> Engine { Engine::on_print(it, sink) }
fn engine_on_warning(it: Engine, sink: impl Fn(&Diagnostic) + Send + Sync + 'static) -> Engine { Engine::on_warning(it, sink) }
fn engine_max_steps(it: Engine, steps: u64) -> Engine { Engine::max_steps(it, steps) }
fn engine_max_memory(it: Engine, bytes: usize) -> Engine { Engine::max_memory(it, bytes) }
fn engine_threads(it: Engine, threads: usize) -> Engine { Engine::threads(it, threads) }
fn engine_compile(it: &Engine, text: &str) -> Result<Program> { Engine::compile(it, text) }
fn engine_compile_named(it: &Engine, name: &str, text: &str) -> Result<Program> { Engine::compile_named(it, name, text) }
fn engine_compile_file(it: &Engine, path: impl AsRef<Path>) -> Result<Program> { Engine::compile_file(it, path) }
fn engine_preprocess(it: &Engine, name: &str, text: &str) -> Result<String> { Engine::preprocess(it, name, text) }
fn engine_eval(it: &Engine, expression: &str) -> Result<Value> { Engine::eval(it, expression) }

fn entry_traits(it: Entry) -> impl Clone { it }
fn entry_program<'s>(it: &'s Entry) -> &'s Program { Entry::program(it) }
fn entry_signature(it: &Entry) -> Signature { Entry::signature(it) }
fn entry_warnings<'s>(it: &'s Entry) -> &'s [Diagnostic] { Entry::warnings(it) }
fn entry_instance(it: &Entry) -> Result<Instance> { Entry::instance(it) }

fn error_variants(it: Error) -> bool { matches!(it, Error::Compile(..) | Error::Assertion(..) | Error::Host { .. } | Error::Limit(..) | Error::Cancelled | Error::Discarded | Error::Input(..) | Error::Io { .. } | Error::Texture(..)) }
fn error_traits(it: Error) -> impl Debug { it }
fn error_diagnostics<'s>(it: &'s Error) -> &'s [Diagnostic] { Error::diagnostics(it) }
fn error_render(it: &Error, colour: bool) -> String { Error::render(it, colour) }

fn event_variants(it: Event) -> bool { matches!(it, Event::Stepped | Event::Returned(..) | Event::Breakpoint(..) | Event::Assertion(..) | Event::Ended(..)) }
fn event_traits(it: Event) -> impl Clone + Debug { it }

fn facing_variants(it: Facing) { match it { Facing::Front | Facing::Back => {} } }
fn facing_traits(it: Facing) -> impl Clone + Copy + Debug + Default + PartialEq + Eq + Hash { it }

fn file_resolver_traits(it: FileResolver) -> impl Clone + Debug + Default { it }
fn file_resolver_new(directories: impl IntoIterator<Item = impl Into<PathBuf>>) -> FileResolver { FileResolver::new(directories) }

fn filter_variants(it: Filter) -> bool { matches!(it, Filter::Nearest | Filter::Linear) }
fn filter_traits(it: Filter) -> impl Clone + Copy + Debug + PartialEq + Eq + Hash { it }

fn format_variants(it: Format) -> bool { matches!(it, Format::Fp32 | Format::Fp32Flushed | Format::Fp24 | Format::Fp16 | Format::S1_10 | Format::S0_8) }
fn format_traits(it: Format) -> impl Clone + Copy + Debug + PartialEq + Eq + Hash { it }
fn format_round(it: Format, x: f32) -> f32 { Format::round(it, x) }

fn front_face_variants(it: FrontFace) { match it { FrontFace::Ccw | FrontFace::Cw => {} } }
fn front_face_traits(it: FrontFace) -> impl Clone + Copy + Debug + Default + PartialEq + Eq { it }

fn image_open(path: impl AsRef<Path>) -> Result<Image, TextureError> { Image::open(path) }
fn image_traits(it: Image) -> impl Clone + PartialEq { it }
fn image_new(width: u32, height: u32, format: PixelFormat) -> Result<Image, TextureError> { Image::new(width, height, format) }
fn image_from_rgba8(width: u32, height: u32, bytes: &[u8]) -> Result<Image, TextureError> { Image::from_rgba8(width, height, bytes) }
fn image_from_floats(width: u32, height: u32, values: &[f32]) -> Result<Image, TextureError> { Image::from_floats(width, height, values) }
fn image_from_integers(width: u32, height: u32, values: &[i32]) -> Result<Image, TextureError> { Image::from_integers(width, height, values) }
fn image_width(it: &Image) -> u32 { Image::width(it) }
fn image_height(it: &Image) -> u32 { Image::height(it) }
fn image_format(it: &Image) -> PixelFormat { Image::format(it) }
fn image_pixel(it: &Image, x: u32, y: u32) -> Option<[f32; 4]> { Image::pixel(it, x, y) }
fn image_to_rgba8(it: &Image) -> Vec<u8> { Image::to_rgba8(it) }
fn image_to_floats(it: &Image) -> Vec<f32> { Image::to_floats(it) }
fn image_split(it: &Image, count: u32) -> Result<Vec<Image>, TextureError> { Image::split(it, count) }

fn include_members(it: &Include) {
    let _: &String = &it.name;
    let _: &String = &it.text;
}
fn include_traits(it: Include) -> impl Clone + Debug { it }
fn include_new(name: impl Into<String>, text: impl Into<String>) -> Include { Include::new(name, text) }

fn instance_batch<'a, A: Data, R: Data>(it: &'a mut Instance, function: &'a Function<A, R>) -> Batch<'a, A, R> { Instance::batch(it, function) }
fn instance_call<A: Data, R: Data>(it: &mut Instance, function: &Function<A, R>, arguments: A) -> Result<R> { Instance::call(it, function, arguments) }
fn instance_call_named(it: &mut Instance, name: &str, arguments: &[Value]) -> Result<Outcome> { Instance::call_named(it, name, arguments) }
fn instance_eval(it: &mut Instance, expression: &str) -> Result<Value> { Instance::eval(it, expression) }
fn instance_run(it: &mut Instance) -> Result<Outcome> { Instance::run(it) }
fn instance_disassemble(it: &mut Instance) -> Result<String> { Instance::disassemble(it) }
fn instance_compare(it: &mut Instance, other: &mut Instance) -> Result<Report> { Instance::compare(it, other) }
fn instance_compare_rows(it: &mut Instance, other: &mut Instance, columns: &[impl AsRef<str>], read: impl FnMut(&mut Vec<f64>) -> Result<()>) -> Result<Report> { Instance::compare_rows(it, other, columns, read) }
fn instance_program<'s>(it: &'s Instance) -> &'s Program { Instance::program(it) }
fn instance_type_of(it: &Instance, path: &str) -> Result<Type> { Instance::type_of(it, path) }
fn instance_set(it: &mut Instance, path: &str, value: impl Into<Value>) -> Result<()> { Instance::set(it, path, value) }
fn instance_set_text(it: &mut Instance, path: &str, text: &str) -> Result<()> { Instance::set_text(it, path, text) }
fn instance_get(it: &Instance, path: &str) -> Result<Value> { Instance::get(it, path) }
fn instance_is_set(it: &Instance, path: &str) -> bool { Instance::is_set(it, path) }
fn instance_unset(it: &Instance) -> Vec<String> { Instance::unset(it) }
fn instance_samplers(it: &Instance) -> Vec<String> { Instance::samplers(it) }
fn instance_set_texture(it: &mut Instance, path: &str, texture: Texture) -> Result<()> { Instance::set_texture(it, path, texture) }
fn instance_set_facing(it: &mut Instance, facing: Facing) { Instance::set_facing(it, facing) }
fn instance_canceller(it: &Instance) -> Canceller { Instance::canceller(it) }
fn instance_reload(it: &mut Instance, program: &Program) -> Result<()> { Instance::reload(it, program) }
fn instance_rows<'s>(it: &'s mut Instance, columns: &[impl AsRef<str>]) -> Result<Rows<'s>> { Instance::rows(it, columns) }
fn instance_compare_pictures(it: &mut Instance, other: &mut Instance, width: u32, height: u32) -> Result<(Report, Image)> { Instance::compare_pictures(it, other, width, height) }

fn integers_variants(it: Integers) -> bool { matches!(it, Integers::Floats | Integers::Bits32 | Integers::Sized) }
fn integers_traits(it: Integers) -> impl Clone + Copy + Debug + PartialEq + Eq + Hash { it }

fn invocation_variants(it: Invocation) -> bool { matches!(it, Invocation::Single | Invocation::Element(..) | Invocation::Row(..) | Invocation::Vertex(..) | Invocation::Pixel(..)) }
fn invocation_traits(it: Invocation) -> impl Clone + Copy + Debug + PartialEq + Eq + Hash { it }

fn library_function_traits(it: LibraryFunction) -> impl Clone + Copy + Debug + PartialEq + Eq { it }
fn library_function_all() -> impl Iterator<Item = LibraryFunction> { LibraryFunction::all() }
fn library_function_find(name: &str) -> Option<LibraryFunction> { LibraryFunction::find(name) }
fn library_function_name(it: LibraryFunction) -> &'static str { LibraryFunction::name(it) }
fn library_function_topic(it: LibraryFunction) -> &'static str { LibraryFunction::topic(it) }
fn library_function_description(it: LibraryFunction) -> String { LibraryFunction::description(it) }
fn library_function_signatures(it: LibraryFunction, profile: Profile) -> Vec<String> { LibraryFunction::signatures(it, profile) }
fn library_function_synopsis(it: LibraryFunction) -> Vec<String> { LibraryFunction::synopsis(it) }
fn library_function_profiles(it: LibraryFunction) -> impl Iterator<Item = Profile> { LibraryFunction::profiles(it) }

fn location_members(it: &Location) {
    let _: &String = &it.file;
    let _: &u32 = &it.line;
    let _: &u32 = &it.column;
    let _: &u32 = &it.length;
}
fn location_traits(it: Location) -> impl Clone + Debug + PartialEq + Eq { it }

fn mesh_traits(it: Mesh) -> impl Clone + Debug + Default { it }
fn mesh_new(vertices: Vec<Vertex>, triangles: Vec<[u32; 3]>) -> Result<Mesh, Error> { Mesh::new(vertices, triangles) }
fn mesh_vertices<'s>(it: &'s Mesh) -> &'s [Vertex] { Mesh::vertices(it) }
fn mesh_triangles<'s>(it: &'s Mesh) -> &'s [[u32; 3]] { Mesh::triangles(it) }
fn mesh_open(path: impl AsRef<Path>) -> Result<Mesh, Error> { Mesh::open(path) }
fn mesh_from_obj(bytes: &[u8], name: &str) -> Result<Mesh, Error> { Mesh::from_obj(bytes, name) }
fn mesh_quad() -> Mesh { Mesh::quad() }
fn mesh_cube() -> Mesh { Mesh::cube() }
fn mesh_sphere() -> Mesh { Mesh::sphere() }
fn mesh_torus() -> Mesh { Mesh::torus() }
fn mesh_ribbon() -> Mesh { Mesh::ribbon() }

fn number_variants(it: Number) -> bool { matches!(it, Number::Bool(..) | Number::Int(..) | Number::Uint(..) | Number::Float(..) | Number::Double(..)) }
fn number_traits(it: Number) -> impl Clone + Copy + Debug + PartialEq { it }
fn number_to_f64(it: Number) -> f64 { Number::to_f64(it) }

fn outcome_members(it: &Outcome) {
    let _: &Value = &it.returned;
    let _: &Vec<(String, Value)> = &it.outputs;
    let _: &bool = &it.discarded;
}
fn outcome_traits(it: Outcome) -> impl Clone + Debug + PartialEq { it }

fn pass_members(it: &Pass) {
    let _: &Option<String> = &it.name;
    let _: &Vec<(String, Value)> = &it.annotations;
    let _: &Vec<(String, String)> = &it.states;
}
fn pass_traits(it: Pass) -> impl Clone + Debug { it }

fn pixel_format_variants(it: PixelFormat) -> bool { matches!(it, PixelFormat::Rgba8 | PixelFormat::Float | PixelFormat::Integer) }
fn pixel_format_traits(it: PixelFormat) -> impl Clone + Copy + Debug + PartialEq + Eq + Hash { it }

fn precision_variants(it: Precision) -> bool { matches!(it, Precision::Float | Precision::Half | Precision::Fixed) }
fn precision_traits(it: Precision) -> impl Clone + Copy + Debug + PartialEq + Eq + Hash { it }

fn preset_open(engine: &Engine, path: impl AsRef<Path>) -> Result<Preset> { Preset::open(engine, path) }
fn preset_parameters<'s>(it: &'s Preset) -> &'s [PresetParameter] { Preset::parameters(it) }
fn preset_set(it: &mut Preset, name: &str, value: impl Into<Value>) -> Result<()> { Preset::set(it, name, value) }
fn preset_set_text(it: &mut Preset, name: &str, text: &str) -> Result<()> { Preset::set_text(it, name, text) }
fn preset_set_texture(it: &mut Preset, name: &str, texture: Texture) -> Result<()> { Preset::set_texture(it, name, texture) }
fn preset_unset(it: &Preset) -> Vec<String> { Preset::unset(it) }
fn preset_canceller(it: &Preset) -> Canceller { Preset::canceller(it) }
fn preset_set_frame_count(it: &mut Preset, count: u32) { Preset::set_frame_count(it, count) }
fn preset_set_float_output(it: &mut Preset, floats: bool) { Preset::set_float_output(it, floats) }
fn preset_draw(it: &mut Preset, input: &Image, width: u32, height: u32) -> Result<Image> { Preset::draw(it, input, width, height) }
fn preset_debuggee(it: &mut Preset, input: &Image, viewport: (u32, u32), pass: Option<usize>, pixel: (u32, u32)) -> Result<Debuggee> { Preset::debuggee(it, input, viewport, pass, pixel) }

fn preset_parameter_members(it: &PresetParameter) {
    let _: &String = &it.name;
    let _: &String = &it.label;
    let _: &f32 = &it.value;
    let _: &Option<(f32, f32)> = &it.range;
    let _: &Option<f32> = &it.step;
}
fn preset_parameter_traits(it: PresetParameter) -> impl Clone + Debug + PartialEq { it }

fn printed_members(it: &Printed) {
    let _: &String = &it.text;
    let _: &Invocation = &it.invocation;
}
fn printed_traits(it: Printed) -> impl Clone + Debug + PartialEq + Eq { it }

fn profile_traits(it: Profile) -> impl Clone + Copy + PartialEq + Eq + Hash { it }
const PROFILE_VM: Profile = Profile::VM;
const PROFILE_GENERIC: Profile = Profile::GENERIC;
fn profile_all() -> impl Iterator<Item = Profile> + Clone { Profile::all() }
fn profile_name(it: Profile) -> &'static str { Profile::name(it) }
fn profile_stage(it: Profile) -> Stage { Profile::stage(it) }
fn profile_vertex_partner(it: Profile) -> Profile { Profile::vertex_partner(it) }
fn profile_format(it: Profile, of: Precision) -> Format { Profile::format(it, of) }
fn profile_with_format(it: Profile, of: Precision, format: Format) -> Profile { Profile::with_format(it, of, format) }
fn profile_overrides(it: Profile) -> impl Iterator<Item = (Precision, Format)> { Profile::overrides(it) }
fn profile_integers(it: Profile) -> Integers { Profile::integers(it) }
fn profile_features(it: Profile) -> impl Iterator<Item = &'static str> { Profile::features(it) }

fn program_function<A: Data, R: Data>(it: &Program, name: &str) -> Result<Function<A, R>> { Program::function(it, name) }
fn program_entry(it: &Program, name: &str) -> Result<Entry> { Program::entry(it, name) }
fn program_stage_entry(it: &Program, name: &str, stage: Stage) -> Result<Entry> { Program::stage_entry(it, name, stage) }
fn program_pass(it: &Program, technique: Option<&str>, pass: Option<&str>, stage: Stage) -> Result<Entry> { Program::pass(it, technique, pass, stage) }
fn program_traits(it: Program) -> impl Clone { it }
fn program_with_profile(it: &Program, profile: Profile) -> Result<Program> { Program::with_profile(it, profile) }
fn program_profile(it: &Program) -> Profile { Program::profile(it) }
fn program_warnings<'s>(it: &'s Program) -> &'s [Diagnostic] { Program::warnings(it) }
fn program_files<'s>(it: &'s Program) -> impl Iterator<Item = &'s str> { Program::files(it) }
fn program_instance(it: &Program) -> Result<Instance> { Program::instance(it) }
fn program_functions(it: &Program) -> Vec<Signature> { Program::functions(it) }
fn program_globals(it: &Program) -> Vec<Variable> { Program::globals(it) }
fn program_techniques(it: &Program) -> Vec<Technique> { Program::techniques(it) }

fn render_settings_members(it: &RenderSettings) {
    let _: &u32 = &it.width;
    let _: &u32 = &it.height;
    let _: &FrontFace = &it.front_face;
    let _: &ClipOrigin = &it.clip_origin;
    let _: &Cull = &it.cull;
    let _: &Vec<(Attachment, PixelFormat)> = &it.outputs;
}
fn render_settings_traits(it: RenderSettings) -> impl Clone + Debug { it }
fn render_settings_new(width: u32, height: u32) -> RenderSettings { RenderSettings::new(width, height) }

fn renderer_new(settings: RenderSettings) -> Renderer { Renderer::new(settings) }
fn renderer_draw(it: &mut Renderer, scene: Scene) -> Result<Vec<Image>> { Renderer::draw(it, scene) }
fn renderer_debuggee(it: &Renderer, scene: Scene, x: u32, y: u32) -> Result<Debuggee> { Renderer::debuggee(it, scene, x, y) }

fn report_members(it: &Report) {
    let _: &u64 = &it.invocations;
    let _: &u64 = &it.differing;
    let _: &u64 = &it.infinite;
    let _: &f64 = &it.largest;
    let _: &f64 = &it.mean;
    let _: &Option<Worst> = &it.worst;
    let _: &Vec<Blame> = &it.blame;
}
fn report_traits(it: Report) -> impl Clone + Debug + Default { it }

fn resume_variants(it: Resume) -> bool { matches!(it, Resume::Step | Resume::Next | Resume::Finish | Resume::Continue) }
fn resume_traits(it: Resume) -> impl Clone + Copy + Debug + PartialEq + Eq { it }

fn role_variants(it: Role) -> bool { matches!(it, Role::Uniform | Role::Static | Role::In | Role::Out | Role::InOut) }
fn role_traits(it: Role) -> impl Clone + Copy + Debug + PartialEq + Eq + Hash { it }

fn rows_width(it: &Rows<'_>) -> usize { Rows::width(it) }
fn rows_outputs<'s>(it: &'s Rows<'_>) -> &'s [(String, Type)] { Rows::outputs(it) }
fn rows_unset(it: &Rows<'_>) -> Vec<String> { Rows::unset(it) }
fn rows_run<'s>(it: &'s mut Rows<'_>, numbers: &[f64]) -> Result<impl Iterator<Item = Option<&'s [Number]>>> { Rows::run(it, numbers) }

fn sampler_traits(it: Sampler) -> impl Clone + Copy + Debug + Default + PartialEq { it }
fn sampler_new() -> Sampler { Sampler::new() }
fn sampler_filter(it: Sampler, filter: Filter) -> Sampler { Sampler::filter(it, filter) }
fn sampler_mipmaps(it: Sampler, filter: Option<Filter>) -> Sampler { Sampler::mipmaps(it, filter) }
fn sampler_wrap(it: Sampler, wrap: Wrap) -> Sampler { Sampler::wrap(it, wrap) }
fn sampler_border(it: Sampler, color: [f32; 4]) -> Sampler { Sampler::border(it, color) }
fn sampler_comparison(it: Sampler, comparison: Comparison) -> Sampler { Sampler::comparison(it, comparison) }
fn sampler_srgb(it: Sampler, srgb: bool) -> Sampler { Sampler::srgb(it, srgb) }
fn sampler_state(it: Sampler, name: &str, value: &str) -> Result<Sampler, TextureError> { Sampler::state(it, name, value) }

fn scene_traits(it: Scene) -> impl Clone + Copy + Debug { it }
fn scene_quad<'a>(fragment: &'a Instance) -> Scene<'a> { Scene::quad(fragment) }
fn scene_mesh<'a>(mesh: &'a Mesh, vertex: &'a Instance, fragment: &'a Instance) -> Scene<'a> { Scene::mesh(mesh, vertex, fragment) }
fn scene_unset<'a>(it: &Scene<'a>) -> Result<Vec<String>> { Scene::unset(it) }

fn session_traits(it: Session) -> impl Clone { it }
fn session_new(engine: &Engine) -> Result<Session> { Session::new(engine) }
fn session_clear(it: &mut Session) -> Result<()> { Session::clear(it) }
fn session_is_unfinished(it: &Session, text: &str) -> bool { Session::is_unfinished(it, text) }
fn session_eval(it: &mut Session, text: &str) -> Result<Answer> { Session::eval(it, text) }
fn session_type_of(it: &Session, text: &str, parameters: &[(&str, &str)]) -> Result<Type> { Session::type_of(it, text, parameters) }
fn session_instance(it: &Session, text: &str, parameters: &[(&str, &str)]) -> Result<Instance> { Session::instance(it, text, parameters) }
fn session_set_texture(it: &mut Session, path: &str, texture: Texture) -> Result<()> { Session::set_texture(it, path, texture) }
fn session_textures<'s>(it: &'s Session) -> impl Iterator<Item = (&'s str, &'s Texture)> { Session::textures(it) }
fn session_set_facing(it: &mut Session, facing: Facing) { Session::set_facing(it, facing) }
fn session_set_line(it: &mut Session, line: u32) { Session::set_line(it, line) }
fn session_canceller(it: &Session) -> Canceller { Session::canceller(it) }
fn session_definitions(it: &Session) -> Vec<Definition> { Session::definitions(it) }
fn session_set_engine(it: &mut Session, engine: &Engine) -> Result<()> { Session::set_engine(it, engine) }
fn session_to_source(it: &Session) -> Result<String> { Session::to_source(it) }

fn severity_variants(it: Severity) -> bool { matches!(it, Severity::Warning | Severity::Error) }
fn severity_traits(it: Severity) -> impl Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Hash { it }

fn signature_members(it: &Signature) {
    let _: &String = &it.name;
    let _: &Vec<Variable> = &it.parameters;
    let _: &Variable = &it.result;
    let _: &Option<Location> = &it.location;
}
fn signature_traits(it: Signature) -> impl Clone + Debug { it }

fn stack_frame_members(it: &StackFrame) {
    let _: &String = &it.function;
    let _: &Option<Location> = &it.location;
    let _: &Vec<(String, Value)> = &it.variables;
}
fn stack_frame_traits(it: StackFrame) -> impl Clone + Debug { it }

fn stage_variants(it: Stage) -> bool { matches!(it, Stage::Vertex | Stage::Fragment) }
fn stage_traits(it: Stage) -> impl Clone + Copy + Debug + PartialEq + Eq + Hash { it }

fn technique_members(it: &Technique) {
    let _: &Option<String> = &it.name;
    let _: &Vec<(String, Value)> = &it.annotations;
    let _: &Vec<Pass> = &it.passes;
}
fn technique_traits(it: Technique) -> impl Clone + Debug { it }

fn text_reader_new<R: Read>(source: R) -> TextReader<R> { TextReader::new(source) }

fn texture_open(path: impl AsRef<Path>) -> Result<Texture, TextureError> { Texture::open(path) }
fn texture_traits(it: Texture) -> impl Clone { it }
fn texture_new(image: Image) -> Texture { Texture::new(image) }
fn texture_layered(layers: &[Image]) -> Result<Texture, TextureError> { Texture::layered(layers) }
fn texture_volume(slices: &[Image]) -> Result<Texture, TextureError> { Texture::volume(slices) }
fn texture_multisample(images: &[Image], samples: u32) -> Result<Texture, TextureError> { Texture::multisample(images, samples) }
fn texture_with_sampler(it: Texture, sampler: Sampler) -> Result<Texture, TextureError> { Texture::with_sampler(it, sampler) }
fn texture_size(it: &Texture) -> [u32; 3] { Texture::size(it) }
fn texture_levels(it: &Texture) -> u32 { Texture::levels(it) }
fn texture_memory(it: &Texture) -> usize { Texture::memory(it) }
fn texture_flipped(it: Texture) -> Texture { Texture::flipped(it) }

fn texture_error_variants(it: TextureError) -> bool { matches!(it, TextureError::File { .. } | TextureError::Size { .. } | TextureError::Mismatch(..) | TextureError::State(..)) }
fn texture_error_traits(it: TextureError) -> impl Clone + Debug + PartialEq { it }

fn type_traits(it: Type) -> impl Clone + PartialEq + Eq { it }
fn type_components(it: &Type) -> usize { Type::components(it) }
fn type_is_void(it: &Type) -> bool { Type::is_void(it) }
fn type_is_sampler(it: &Type) -> bool { Type::is_sampler(it) }
fn type_element(it: &Type) -> Option<(Type, usize)> { Type::element(it) }
fn type_fields<'s>(it: &'s Type) -> Option<Vec<(&'s str, Type)>> { Type::fields(it) }

fn unknown_name_traits(it: UnknownName) -> impl Clone + Debug + PartialEq + Eq { it }

fn value_traits(it: Value) -> impl Clone + PartialEq { it }
fn value_from_numbers(ty: &Type, numbers: &[Number]) -> Result<Value> { Value::from_numbers(ty, numbers) }
fn value_ty<'s>(it: &'s Value) -> &'s Type { Value::ty(it) }
fn value_numbers<'s>(it: &'s Value) -> &'s [Number] { Value::numbers(it) }
fn value_as_str<'s>(it: &'s Value) -> Option<&'s str> { Value::as_str(it) }
fn value_elements(it: &Value) -> Option<Vec<Value>> { Value::elements(it) }
fn value_fields<'s>(it: &'s Value) -> Option<Vec<(&'s str, Value)>> { Value::fields(it) }
fn value_to<T: Data>(it: &Value) -> Result<T> { Value::to(it) }

fn variable_members(it: &Variable) {
    let _: &String = &it.name;
    let _: &Type = &it.ty;
    let _: &Role = &it.role;
    let _: &Option<String> = &it.semantic;
    let _: &Option<String> = &it.register;
    let _: &Option<Value> = &it.default;
    let _: &Vec<(String, Value)> = &it.annotations;
}
fn variable_traits(it: Variable) -> impl Clone + Debug { it }
fn variable_fields(it: &Variable) -> Vec<Variable> { Variable::fields(it) }

fn vertex_members(it: &Vertex) {
    let _: &[f32; 3] = &it.position;
    let _: &[f32; 3] = &it.normal;
    let _: &[f32; 2] = &it.texcoord;
    let _: &[f32; 4] = &it.color;
}
fn vertex_traits(it: Vertex) -> impl Clone + Copy + Debug + PartialEq { it }
fn vertex_new(position: [f32; 3]) -> Vertex { Vertex::new(position) }

fn worst_members(it: &Worst) {
    let _: &Invocation = &it.invocation;
    let _: &Vec<(String, Value)> = &it.inputs;
    let _: &String = &it.output;
    let _: &[Option<Value>; 2] = &it.values;
}
fn worst_traits(it: Worst) -> impl Clone + Debug { it }

fn wrap_variants(it: Wrap) -> bool { matches!(it, Wrap::Repeat | Wrap::MirroredRepeat | Wrap::ClampToEdge | Wrap::ClampToBorder | Wrap::MirrorClampToEdge) }
fn wrap_traits(it: Wrap) -> impl Clone + Copy + Debug + PartialEq + Eq + Hash { it }

mod functions_and_traits {
    use std::fmt::Display;
    use std::str::FromStr;

    use super::*;

    const DECODE: fn(&[u8]) -> String = decode_text;
    const SIGNED: fn(&[[f32; 2]]) -> f64 = signed_area;
    const ORIENTED: fn(&[[f64; 2]], FrontFace, ClipOrigin) -> f64 = oriented_area;

    struct Nowhere;

    impl IncludeResolver for Nowhere {
        fn resolve(&self, path: &str, _includer: &str) -> Result<Include, String> {
            Err(path.to_owned())
        }
    }

    fn shared<T: Send + Sync>() {}
    fn sent<T: Send>() {}
    fn named<T: FromStr + Display>() {}
    fn data<T: Data + Into<Value>>() {}

    fn all(image: Image, error: Error) -> (Texture, HostError) {
        shared::<(Engine, Program, Entry, Function<f32, f32>, Canceller, Value, Report, Session)>();
        sent::<(Instance, Renderer, Preset, Debuggee, Debugger)>();
        named::<Profile>();
        named::<Attachment>();
        named::<Format>();
        named::<Precision>();
        named::<Dialect>();
        data::<(f32, f64, i32, u32, i64, u64, bool, [[f32; 4]; 4])>();
        (image.into(), error.into())
    }
}
