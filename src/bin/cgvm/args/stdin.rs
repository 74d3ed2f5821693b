//! Standard input as text, for a reader that must answer before more text comes.

use std::io::{self, BufRead, BufReader, Read};

use cgvm::TextReader;

use crate::output::console;

/// Waits for input only when asked for some. Only UTF-16 is decoded in chunks, because a program on
/// the other end may wait for each answer.
#[derive(Default)]
pub struct Stdin(Option<Box<dyn BufRead + Send>>);

/// Writes out what the program has printed before it waits, as that may be a question.
struct Flushing(io::Stdin);

impl Read for Flushing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        console::flush();
        self.0.read(buffer)
    }
}

fn open() -> io::Result<Box<dyn BufRead + Send>> {
    let mut stream = BufReader::new(Flushing(io::stdin()));
    match stream.fill_buf()? {
        [] => return Ok(Box::new(io::empty())),
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => return Ok(Box::new(TextReader::new(stream))),
        [0xef, 0xbb, 0xbf, ..] => stream.consume(3),
        _ => {}
    }
    Ok(Box::new(stream))
}

impl BufRead for Stdin {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let stream = self.0.take().map_or_else(open, Ok)?;
        self.0.insert(stream).fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.0.iter_mut().for_each(|stream| stream.consume(count));
    }
}

impl Read for Stdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
