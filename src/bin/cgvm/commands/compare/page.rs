//! A comparison as one HTML page that needs no other file.

use std::io::{self, Write};
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use cgvm::Image;

use super::{Findings, text};
use crate::output::pictures;

/// The most pixels whose values the page holds. Of a larger picture it has every second or third.
const MOST_VALUES: u32 = 1 << 20;
/// A longer file shows only the lines around those at fault.
const WHOLE_FILE: usize = 150;
const LINES_AROUND: usize = 6;

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A picture without its alpha, as a data URL.
fn url(image: &Image) -> io::Result<String> {
    let (mut bytes, mut file) = (image.to_rgba8(), Vec::new());
    bytes.iter_mut().skip(3).step_by(4).for_each(|alpha| *alpha = u8::MAX);
    let opaque =
        Image::from_rgba8(image.width(), image.height(), &bytes).map_err(io::Error::other)?;
    pictures::png(&opaque, &mut file)?;
    Ok(format!("data:image/png;base64,{}", BASE64_STANDARD.encode(file)))
}

/// Every `stride`th pixel of every `stride`th row, as little-endian floats in base 64.
fn values(image: &Image, stride: usize) -> String {
    let row = |y| {
        (0..image.width()).step_by(stride).flat_map(move |x| image.pixel(x, y).unwrap_or_default())
    };
    let floats = (0..image.height()).step_by(stride).flat_map(row);
    BASE64_STANDARD.encode(floats.flat_map(f32::to_le_bytes).collect::<Vec<_>>())
}

impl Findings<'_> {
    pub fn write_page(&self, file: &Path, page: &mut impl Write) -> io::Result<()> {
        let title = escape(&file.display().to_string());
        write!(
            page,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width\">\n<title>Precision of {title}</title>\n\
             <style>\n{}</style>\n<h1>Precision of {title}</h1>\n<pre id=\"summary\">{}</pre>\n",
            include_str!("page.css"),
            escape(&self.summary())
        )?;
        self.remarks()
            .iter()
            .try_for_each(|it| writeln!(page, "<pre class=\"remark\">{}</pre>", escape(it)))?;
        self.report.pictures.iter().try_for_each(|it| self.write_pictures(it, page))?;
        self.write_lines(page)?;
        self.report
            .sources
            .iter()
            .enumerate()
            .try_for_each(|(number, _)| self.write_source(number, page))?;
        page.write_all(b"</html>\n")
    }

    fn write_pictures(
        &self,
        [first, second, heat]: &[Image; 3],
        page: &mut impl Write,
    ) -> io::Result<()> {
        let (width, height) = (first.width(), first.height());
        let stride =
            (1..).find(|it| width.div_ceil(*it) * height.div_ceil(*it) <= MOST_VALUES).unwrap_or(1);
        let [own, other] = self.report.profiles.map(|it| escape(&it.to_string()));
        writeln!(
            page,
            r#"<section id="pictures" data-width="{width}" data-height="{height}" data-stride="{stride}" style="--shape: {width} / {height}">
<figure><div class="frame" id="both"><img alt="{other}" src="{}"><img id="first" alt="{own}" src="{}"></div>
<input id="slider" type="range" min="0" max="100" value="50" aria-label="Where the two pictures meet">
<figcaption><span>{own}</span><span>{other}</span></figcaption></figure>
<figure><div class="frame" id="heat"><img alt="The heat map of the error" src="{}"></div>
<div class="scale"></div><figcaption><span>1/4096</span><span>error; black is none</span><span>1</span></figcaption></figure>
</section>
<table id="values"><tr><th>pixel</th><td>Point at a picture.</td></tr><tr><th>{own}</th><td></td></tr>
<tr><th>{other}</th><td></td></tr><tr><th>error</th><td></td></tr></table>"#,
            url(second)?,
            url(first)?,
            url(heat)?
        )?;
        for image in [first, second] {
            writeln!(
                page,
                r#"<script type="text/plain" class="floats">{}</script>"#,
                values(image, stride as usize)
            )?;
        }
        writeln!(page, "<script>\n{}</script>", include_str!("page.js"))
    }

    fn write_lines(&self, page: &mut impl Write) -> io::Result<()> {
        if self.report.blame.is_empty() {
            return Ok(());
        }
        writeln!(
            page,
            "<h2>Lines at fault</h2>\n<table id=\"lines\"><tr><th>line</th><th>blame</th><th>cause</th></tr>"
        )?;
        for line in &self.report.blame {
            let file =
                self.report.sources.iter().position(|it| it.0 == line.location.file).unwrap_or(0);
            let (place, cause) = (escape(&text::place(line)), escape(&text::cause(line)));
            let link = format!(r##"<a href="#line-{file}-{}">{place}</a>"##, line.location.line);
            writeln!(
                page,
                "<tr><td>{link}</td><td>{:.0}%</td><td>{cause}</td></tr>",
                100.0 * line.share
            )?;
        }
        writeln!(page, "</table>")
    }

    fn write_source(&self, file: usize, page: &mut impl Write) -> io::Result<()> {
        let (name, source) = &self.report.sources[file];
        let blamed: Vec<_> =
            self.report.blame.iter().filter(|it| it.location.file == *name).collect();
        let is_short = source.lines().count() <= WHOLE_FILE;
        writeln!(page, "<h2>{}</h2>\n<table class=\"source\">", escape(name))?;
        let mut was_shown = true;
        for (number, line) in (1usize..).zip(source.lines()) {
            let distance = |it: &&&cgvm::Blame| number.abs_diff(it.location.line as usize);
            let nearest = blamed.iter().min_by_key(distance);
            let is_shown =
                is_short || nearest.as_ref().is_some_and(|it| distance(it) <= LINES_AROUND);
            let (share, note) = match nearest.filter(|it| distance(it) == 0) {
                Some(it) => (
                    it.share.sqrt(),
                    format!("{:.0}% {}", 100.0 * it.share, escape(&text::cause(it))),
                ),
                None => (0.0, String::new()),
            };
            if is_shown {
                let cells = format!("<th>{number}</th><td>{}</td><td>{note}</td>", escape(line));
                writeln!(
                    page,
                    r#"<tr id="line-{file}-{number}" style="--blame: {share:.2}">{cells}</tr>"#
                )?;
            } else if was_shown {
                writeln!(page, "<tr><th>&hellip;</th></tr>")?;
            }
            was_shown = is_shown;
        }
        writeln!(page, "</table>")
    }
}
