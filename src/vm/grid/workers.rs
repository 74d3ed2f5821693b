//! Shares pieces of work among threads.

use std::sync::{Mutex, PoisonError};

use crate::vm::Stop;

/// Does `work` on each piece, with one `tool` for each thread. The calling thread takes part. Of
/// several stops this reports that of the first piece, as a single thread would.
pub(super) fn share<Piece: Send, Tool>(
    threads: usize,
    pieces: Vec<Piece>,
    tool: impl Fn() -> Tool + Sync,
    work: impl Fn(&mut Tool, Piece) -> Result<(), Stop> + Sync,
) -> Result<(), Stop> {
    let threads = threads.min(pieces.len());
    let shared = Mutex::new((pieces.into_iter().enumerate(), Vec::new()));
    let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);
    let next = || {
        let (queue, stops) = &mut *lock();
        queue.next().filter(|_| stops.is_empty())
    };
    let worker = || {
        let mut tool = tool();
        while let Some((number, piece)) = next() {
            if let Err(stop) = work(&mut tool, piece) {
                lock().1.push((number, stop));
            }
        }
    };
    if threads > 1 {
        rayon::in_place_scope(|scope| {
            (1..threads.min(rayon::current_num_threads())).for_each(|_| scope.spawn(|_| worker()));
            worker();
        });
    } else {
        worker();
    }
    lock().1.iter().min_by_key(|stop| stop.0).map_or(Ok(()), |stop| Err(stop.1))
}
