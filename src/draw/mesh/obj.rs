//! Reads Wavefront OBJ text.
//!
//! `tobj` is not used because its errors name no line, and because it misreads a file in which
//! only some faces have normals. Groups, materials, points, lines and curves are skipped.

use std::path::Path;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::polygon::{MAX_EAR_TESTS, triangulate};
use super::{MAX_TRIANGLES, MAX_VERTICES, Mesh, Vertex, too_many};
use crate::draw::vector::{self, Vector};
use crate::error::Error;
use crate::source::{decode_text, read_text};

const MAX_OBJ_BYTES: usize = 400 << 20;

/// The rest of the format. A word that is not here either means that the file is damaged.
const SKIPPED: &str = "o g s mg l p vp mtllib usemtl maplib usemap cstype deg bmat step curv curv2 \
    surf parm trim hole scrv sp end con bevel c_interp d_interp lod shadow_obj trace_obj ctech stech";

impl Mesh {
    /// Reads an OBJ file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        let text = read_text(path.as_ref(), MAX_OBJ_BYTES)
            .map_err(|cause| Error::Io { path: path.as_ref().into(), cause })?;
        parse(&text, &name)
    }

    /// Reads the contents of an OBJ file, which errors call `name`.
    ///
    /// Faces may have any number of corners and may be concave. A corner without a normal gets
    /// the mean of those of the faces around it, weighted by area. The index of a texture coordinate
    /// or a normal that the file lacks counts as none, with a [warning](Self::warnings).
    pub fn from_obj(bytes: &[u8], name: &str) -> Result<Self, Error> {
        parse(&decode_text(bytes), name)
    }
}

fn parse(text: &str, name: &str) -> Result<Mesh, Error> {
    let mut reader = Reader { ear_tests: MAX_EAR_TESTS, ..Reader::default() };
    let mut statement = String::new();
    // The empty line at the end finishes a statement that the last line continues.
    for (number, line) in (1u32..).zip(text.lines().chain([""])) {
        let line = line.split('#').next().unwrap_or_default().trim_end();
        match line.strip_suffix('\\') {
            Some(start) => statement.extend([start, " "]),
            None => {
                statement.push_str(line);
                reader.line = number;
                let outcome = reader.read(&statement);
                outcome.map_err(|cause| Error::Input(format!("{name}:{number}: {cause}")))?;
                statement.clear();
            }
        }
    }
    if reader.mesh.triangles.is_empty() {
        return Err(Error::Input(format!("{name}: there is no face (`f`) to draw")));
    }
    Ok(reader.finish(name))
}

/// Indices of a position, a texture coordinate and a normal, from 0. The last two may name what
/// comes later in the file, or nothing.
type Corner = (u32, Option<u32>, Option<u32>);

/// The index of a texture coordinate or a normal that lies before the first.
const NOWHERE: u32 = u32::MAX;

#[derive(Default)]
struct Reader {
    positions: Vec<(Vector, [f32; 4])>,
    texcoords: Vec<[f32; 2]>,
    normals: Vec<Vector>,
    /// The corner that each of the mesh's vertices stands for, and the way back.
    corners: Vec<Corner>,
    indices: FxHashMap<Corner, u32>,
    /// By vertex, the line that first names it.
    lines: Vec<u32>,
    line: u32,
    ear_tests: u64,
    mesh: Mesh,
}

impl Reader {
    fn read(&mut self, statement: &str) -> Result<(), String> {
        let mut words = statement.split_whitespace();
        match words.next() {
            Some("v") => self.positions.push(match numbers(words)?[..] {
                // A fourth number is a weight, which only curves use.
                [x, y, z] | [x, y, z, _] => ([x, y, z], [1.0; 4]),
                [x, y, z, r, g, b] => ([x, y, z], [r, g, b, 1.0]),
                [x, y, z, r, g, b, a] => ([x, y, z], [r, g, b, a]),
                _ => return Err("`v` needs three numbers, which a colour may follow".into()),
            }),
            Some("vt") => self.texcoords.push(match numbers(words)?[..] {
                [u] => [u, 0.0],
                [u, v] | [u, v, _] => [u, v],
                _ => return Err("`vt` needs one to three numbers".into()),
            }),
            Some("vn") => self.normals.push(match numbers(words)?[..] {
                [x, y, z] => [x, y, z],
                _ => return Err("`vn` needs three numbers".into()),
            }),
            Some("f") => self.face(words)?,
            Some(word) if !SKIPPED.split(' ').any(|known| known == word) => {
                return Err(format!("{} is not a statement of an OBJ file", quote(word)));
            }
            _ => {}
        }
        if self.positions.len().max(self.texcoords.len()).max(self.normals.len()) > MAX_VERTICES {
            return Err(too_many(MAX_VERTICES, "vertices"));
        }
        Ok(())
    }

    fn face<'a>(&mut self, words: impl Iterator<Item = &'a str>) -> Result<(), String> {
        let mut ring = SmallVec::<[u32; 8]>::new();
        for word in words {
            if self.mesh.triangles.len() + ring.len() > MAX_TRIANGLES + 1 {
                return Err(too_many(MAX_TRIANGLES, "triangles"));
            }
            ring.push(self.vertex(word)?);
        }
        if ring.len() < 3 {
            return Err("a face needs at least three corners".into());
        }
        let Mesh { vertices, triangles, .. } = &mut self.mesh;
        let points: SmallVec<[Vector; 8]> =
            ring.iter().map(|&index| vertices[index as usize].position).collect();
        triangulate(&points, &mut self.ear_tests, |ear| triangles.push(ear.map(|at| ring[at])))
            .ok_or_else(|| "the concave faces have too many corners; export triangles".into())
    }

    /// The mesh's vertex for `position/texcoord/normal`.
    fn vertex(&mut self, word: &str) -> Result<u32, String> {
        let mut parts = word.splitn(3, '/');
        let (written, count) = (parts.next().unwrap_or_default(), self.positions.len());
        let position = index(written, count, "vertex")?;
        if position as usize >= count {
            return Err(format!("there is no vertex {written}: {count} so far, counted from 1"));
        }
        let mut optional = |count, kind| {
            let part = parts.next().filter(|part| !part.is_empty());
            part.map(|part| index(part, count, kind)).transpose()
        };
        let texcoord = optional(self.texcoords.len(), "texture coordinate")?;
        let normal = optional(self.normals.len(), "normal")?;
        let corner = (position, texcoord, normal);
        let next = self.corners.len() as u32;
        let found = *self.indices.entry(corner).or_insert(next);
        if found == next {
            if self.corners.len() == MAX_VERTICES {
                return Err(too_many(MAX_VERTICES, "vertices"));
            }
            let (position, color) = self.positions[position as usize];
            self.mesh.vertices.push(Vertex { color, ..Vertex::new(position) });
            self.corners.push(corner);
            self.lines.push(self.line);
        }
        Ok(found)
    }

    /// Warns once of each kind of index that names nothing.
    fn check_indices(&mut self, name: &str) {
        // In a file with normals and no texture coordinates, assimp takes `1/2` for `1//2`.
        let is_misplaced = |&(_, texcoord, normal): &Corner| texcoord.is_some() && normal.is_none();
        if let Some(first) = self.corners.iter().position(is_misplaced)
            && self.texcoords.is_empty()
            && !self.normals.is_empty()
        {
            self.corners.iter_mut().filter(|it| is_misplaced(it)).for_each(|it| it.2 = it.1.take());
            self.mesh.warnings.push(format!(
                "{name}:{}: the file has no texture coordinates, so a corner's second index is taken for its normal",
                self.lines[first]
            ));
        }
        let mut check = |index: fn(&Corner) -> Option<u32>,
                         count: usize,
                         kind: &str,
                         cure: &str| {
            let is_faulty = |corner| index(corner).is_some_and(|it| it as usize >= count);
            if let Some(first) = self.corners.iter().position(is_faulty) {
                self.mesh.warnings.push(format!(
                    "{name}:{}: a corner names a {kind} that is not among the file's {count}; every such corner gets {cure}",
                    self.lines[first]
                ));
            }
        };
        check(|corner| corner.1, self.texcoords.len(), "texture coordinate", "(0, 0)");
        check(|corner| corner.2, self.normals.len(), "normal", "that of its faces");
    }

    fn finish(mut self, name: &str) -> Mesh {
        self.check_indices(name);
        // Sums are kept by position, so that a seam in the texture is no crease in the shading.
        let mut sums = vec![[0.0; 3]; self.positions.len()];
        for triangle in &self.mesh.triangles {
            let positions = triangle.map(|index| self.corners[index as usize].0 as usize);
            let [a, b, c] = positions.map(|position| self.positions[position].0);
            let normal = vector::cross(vector::sub(b, a), vector::sub(c, a));
            for position in positions {
                sums[position] = vector::add(sums[position], normal);
            }
        }
        for (vertex, (position, texcoord, normal)) in
            self.mesh.vertices.iter_mut().zip(self.corners)
        {
            let texcoord = texcoord.and_then(|index| self.texcoords.get(index as usize));
            vertex.texcoord = texcoord.copied().unwrap_or_default();
            vertex.normal = match normal.and_then(|index| self.normals.get(index as usize)) {
                Some(&normal) => normal,
                None => vector::unit(sums[position as usize]).unwrap_or(vertex.normal),
            };
        }
        self.mesh
    }
}

fn numbers<'a>(words: impl Iterator<Item = &'a str>) -> Result<SmallVec<[f32; 8]>, String> {
    let number = |word: &str| {
        let hint = if word.contains(',') { "; OBJ has decimal points, and no commas" } else { "" };
        let parsed = word.parse().ok().filter(|number: &f32| number.is_finite());
        parsed.ok_or_else(|| format!("{} is not a finite number{hint}", quote(word)))
    };
    words.take(8).map(number).collect()
}

/// An index counts from 1, or backwards from -1 for the latest.
fn index(word: &str, count: usize, kind: &str) -> Result<u32, String> {
    let number: i64 = word.parse().map_err(|_| format!("{} is not a {kind} index", quote(word)))?;
    let index = if number < 0 { count as i64 + number } else { number - 1 };
    Ok(index.try_into().unwrap_or(NOWHERE))
}

/// The start of a word, safe to print even if it comes from a binary file.
fn quote(word: &str) -> String {
    format!("`{}`", word.chars().take(24).collect::<String>().escape_debug())
}

#[cfg(test)]
mod tests {
    use super::*;

    const SQUARE: &str = "# caf\u{e9}\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4";

    fn read(bytes: impl AsRef<[u8]>) -> Mesh {
        Mesh::from_obj(bytes.as_ref(), "m.obj").unwrap()
    }

    #[test]
    fn every_way_of_saving_a_file_gives_the_same_mesh() {
        let utf16 = format!("\u{feff}{SQUARE}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let latin1 = SQUARE.chars().map(|letter| letter as u8).collect();
        let texts = [
            format!("\u{feff}{SQUARE}"),
            SQUARE.replace('\n', "\r\n") + "\r\n\u{1a}",
            SQUARE.replace('\n', "\r") + "\0",
            SQUARE.replace(' ', " \t"),
            SQUARE.replace("1 2 3 4", "-4 -3 \\\n -2 -1 # a square"),
            SQUARE.replace("1 2 3 4", "1// 2/ 3 +4"),
            format!("mtllib absent file.mtl\no thing\ng\nusemtl red\ns off\n{SQUARE}\nl 1 2\n"),
        ];
        for bytes in texts.map(String::into_bytes).into_iter().chain([utf16, latin1]) {
            let mesh = read(&bytes);
            assert_eq!(mesh.vertices, read(SQUARE).vertices, "{}", bytes.escape_ascii());
            assert_eq!(mesh.triangles, [[0, 1, 2], [0, 2, 3]]);
        }
    }

    #[test]
    fn faces_with_and_without_normals_mix() {
        let mesh = read(
            "v 0 0 0 1 .5 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nvt .25 .75\nvn 0 0 -1\nf 1/1/1 2//1 3//1\nf 4 2 3",
        );
        let [first, .., last] = mesh.vertices[..4] else { unreachable!() };
        assert_eq!((first.normal, first.texcoord), ([0.0, 0.0, -1.0], [0.25, 0.75]));
        assert_eq!(first.color, [1.0, 0.5, 0.0, 1.0]);
        assert_eq!((last.normal, last.texcoord), ([(1f64 / 3.0).sqrt() as f32; 3], [0.0; 2]));
    }

    #[test]
    fn an_index_of_nothing_counts_as_none_with_a_warning() {
        let (up, down) = ([0.0, 0.0, 1.0], [0.0, 0.0, -1.0]);
        for (rest, texcoord, normal, warning) in [
            ("f 1/1/1 2 3\nvt .5 1\nvn 0 0 -1", [0.5, 1.0], down, ""),
            (
                "f 1/1 2/2 3/3\nvn 0 0 -1\nvn 0 0 1\nvn 0 0 1",
                [0.0; 2],
                down,
                "m.obj:4: the file has no texture",
            ),
            (
                "f 1/1 2/2 3/3",
                [0.0; 2],
                up,
                "m.obj:4: a corner names a texture coordinate that is not among the file's 0",
            ),
            (
                "vt 1 1\nvn 0 0 -1\nf 1/0/1 2/-2 3/9999999999",
                [0.0; 2],
                down,
                "m.obj:6: a corner names a texture",
            ),
            ("vt 1 1\nf 1/1/7 2/1/7 3/1/7", [1.0; 2], up, "m.obj:5: a corner names a normal"),
        ] {
            let mesh = read(format!("v 0 0 0\nv 1 0 0\nv 0 1 0\n{rest}"));
            assert_eq!(
                (mesh.vertices[0].texcoord, mesh.vertices[0].normal),
                (texcoord, normal),
                "{rest}"
            );
            assert_eq!(mesh.warnings().len(), usize::from(!warning.is_empty()), "{rest}");
            assert!(mesh.warnings().concat().starts_with(warning), "{:?}", mesh.warnings());
        }
    }

    #[test]
    fn errors_name_the_line_and_the_cause() {
        let cases = [
            ("v 0 0 0\nf 1 2 1", "m.obj:2: there is no vertex 2: 1 so far"),
            ("v 0 0 0\nf 1 0 1", "m.obj:2: there is no vertex 0"),
            ("v 0 0 0\nf 1 1 -2", "m.obj:2: there is no vertex -2"),
            ("v 0 0 0\nf 1//x 1 1", "m.obj:2: `x` is not a normal index"),
            ("v 0 0 0\nf 1 1", "m.obj:2: a face needs at least three corners"),
            ("v 0,5 0 0", "m.obj:1: `0,5` is not a finite number; OBJ has decimal points"),
            ("\nv 0 nan 0", "m.obj:2: `nan` is not a finite number"),
            ("v 0 0", "m.obj:1: `v` needs three numbers"),
            ("solid cube", "m.obj:1: `solid` is not a statement"),
            ("v 0 0 0", "m.obj: there is no face"),
        ];
        for (text, expected) in cases {
            let message = Mesh::from_obj(text.as_bytes(), "m.obj").unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }
}
