//! `--watch`.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command};
use std::sync::mpsc::{Receiver, channel};

use super::client::PATIENCE;
use crate::shell::Folder;

struct Watcher(Child, Receiver<String>);

impl Watcher {
    fn start(folder: &Folder, words: &str) -> Self {
        let ((output, input), (sender, lines)) = (std::io::pipe().unwrap(), channel());
        let process = Command::new(env!("CARGO_BIN_EXE_cgvm"))
            .args(words.split(' '))
            .arg("--watch")
            .current_dir(folder.path(""))
            .stdout(input.try_clone().unwrap())
            .stderr(input)
            .spawn();
        std::thread::spawn(move || {
            BufReader::new(output).lines().try_for_each(|it| sender.send(it.unwrap()))
        });
        Self(process.unwrap(), lines)
    }

    /// Waits for a run that prints this. A slow save may have caused others before it.
    #[track_caller]
    fn shows(&self, wanted: &str) {
        let mut all = String::new();
        while !(all.contains(wanted)
            && all.lines().last().is_some_and(|it| it.contains("; watching ")))
        {
            all += &self
                .1
                .recv_timeout(PATIENCE)
                .unwrap_or_else(|_| panic!("{wanted:?} is not in {all}"));
            all.push('\n');
        }
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        drop(self.0.kill().and_then(|()| self.0.wait()));
    }
}

#[test]
fn it_follows_includes_through_errors_and_renames() {
    let folder = Folder::new();
    folder.file("a.cg", "#include \"n.h\"\nvoid main() { print(\"n is\", N); }");
    let watcher = Watcher::start(&folder, "run a.cg -I lib");
    watcher.shows("cannot include `n.h`");
    folder.file("lib/n.h", "#define N 1");
    watcher.shows("n is 1\ndone; watching 2 files");
    folder.file("lib/n.h", "#define N (");
    watcher.shows("failed; watching 2 files");
    folder.file("new", "#define N 2").sh("mv lib/n.h lib/n.h~ && mv new lib/n.h").output();
    watcher.shows("n is 2");
    folder.file("new", "void main() { print(\"other\"); }").sh("mv new a.cg").output();
    watcher.shows("other\ndone; watching 1 file");
}

#[test]
fn it_sees_a_new_file_in_a_folder() {
    let folder = Folder::new();
    folder.file("a.cg", "void test_a() {}");
    let watchers =
        ["test . --junit report.xml", "check ."].map(|words| Watcher::start(&folder, words));
    watchers.iter().for_each(|watcher| watcher.shows("done; watching 1 file"));
    folder.file("deep/b.cg", "void test_b() { oops; }");
    watchers.iter().for_each(|watcher| watcher.shows("unknown name `oops`"));
}

#[test]
fn without_an_output_a_render_is_shown_and_follows_its_textures() {
    let folder = Folder::new();
    folder.file("flat.cg", "float4 main(uniform float c) : COLOR { return float4(c, c, c, 1); }");
    folder.file("a.cg", "float4 main(uniform sampler2D s) : COLOR { return tex2D(s, 0.5.xx); }");
    folder.cgvm("render flat.cg --size 1x1 -s c=1 -o t.png").output();
    let watcher = Watcher::start(&folder, "render a.cg --size 6x4 -t s=t.png");
    watcher.shows("@@@@@@\n@@@@@@\ndone; watching 2 files");
    folder.cgvm("render flat.cg --size 1x1 -s c=0.45 -o t.png").output();
    watcher.shows("======\n======\n");
}

#[test]
fn standard_input_cannot_be_watched() {
    Folder::new().cgvm("run - --watch </dev/null").says(2, "--watch cannot follow standard input");
}
