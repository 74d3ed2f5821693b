//! Collections whose copies share what they have in common.
//!
//! A session tries each line on a copy of all that it knows. With these a copy costs nothing, and a
//! change to it copies one small piece and the list of pieces.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

/// How many items a piece of a list holds, and a piece of a map at most on average.
const PIECE: usize = 256;

/// A list that only grows.
#[derive(Clone, Debug)]
pub(crate) struct SharedVec<T> {
    pieces: Arc<Vec<Arc<Vec<T>>>>,
    len: usize,
}

impl<T> Default for SharedVec<T> {
    fn default() -> Self {
        Self { pieces: Arc::default(), len: 0 }
    }
}

impl<T> SharedVec<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn get(&self, index: usize) -> Option<&T> {
        self.pieces.get(index / PIECE)?.get(index % PIECE)
    }

    pub fn last(&self) -> Option<&T> {
        self.pieces.last()?.last()
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &T> + ExactSizeIterator + Clone {
        (0..self.len).map(|index| &self[index])
    }

    /// The last item of those at the start for which `holds` is true, if it is false for the rest.
    pub fn last_while(&self, holds: impl Fn(&T) -> bool) -> Option<&T> {
        let piece = self.pieces[..self.pieces.partition_point(|piece| holds(&piece[0]))].last()?;
        piece[..piece.partition_point(holds)].last()
    }
}

impl<T: Clone> SharedVec<T> {
    pub fn push(&mut self, item: T) {
        let pieces = Arc::make_mut(&mut self.pieces);
        pieces.resize_with(self.len / PIECE + 1, Arc::default);
        Arc::make_mut(&mut pieces[self.len / PIECE]).push(item);
        self.len += 1;
    }

    pub fn get_mut(&mut self, index: usize) -> Option<&mut T> {
        (index < self.len).then(|| &mut self[index])
    }
}

impl<T> Index<usize> for SharedVec<T> {
    type Output = T;

    fn index(&self, index: usize) -> &T {
        &self.pieces[index / PIECE][index % PIECE]
    }
}

impl<T: Clone> IndexMut<usize> for SharedVec<T> {
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut Arc::make_mut(&mut Arc::make_mut(&mut self.pieces)[index / PIECE])[index % PIECE]
    }
}

impl<T: Clone> FromIterator<T> for SharedVec<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut list = Self::default();
        items.into_iter().for_each(|item| list.push(item));
        list
    }
}

type Piece<K, V> = Arc<FxHashMap<K, V>>;

/// A hash map that only grows. An empty one allocates nothing.
#[derive(Clone, Debug)]
pub(crate) struct SharedMap<K, V> {
    /// Their number is a power of two, and some bits of a key's hash choose one.
    pieces: Option<Arc<[Piece<K, V>]>>,
    len: usize,
}

impl<K, V> Default for SharedMap<K, V> {
    fn default() -> Self {
        Self { pieces: None, len: 0 }
    }
}

/// It uses middle bits, because a piece's own table uses those at both ends.
fn piece_of(key: &(impl Hash + ?Sized), pieces: usize) -> usize {
    if pieces == 1 { 0 } else { (FxBuildHasher.hash_one(key) >> 12) as usize & (pieces - 1) }
}

impl<K: Hash + Eq + Clone, V: Clone> SharedMap<K, V> {
    pub fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        let pieces = self.pieces.as_ref()?;
        pieces[piece_of(key, pieces.len())].get(key)
    }

    pub fn contains_key<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.get(key).is_some()
    }

    /// In no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (&K, &V)> {
        self.pieces.iter().flat_map(|pieces| pieces.iter()).flat_map(|piece| piece.iter())
    }

    pub fn keys(&self) -> impl Iterator<Item = &K> {
        self.iter().map(|(key, _)| key)
    }

    /// Gives the value that the key had.
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        let count = self.pieces.as_ref().map_or(0, |pieces| pieces.len());
        if self.len == count * PIECE {
            let mut pieces = vec![FxHashMap::default(); (2 * count).max(1)];
            for (key, value) in self.iter() {
                pieces[piece_of(key, (2 * count).max(1))].insert(key.clone(), value.clone());
            }
            self.pieces = Some(pieces.into_iter().map(Arc::new).collect());
        }
        let pieces = Arc::make_mut(self.pieces.as_mut()?);
        let earlier = Arc::make_mut(&mut pieces[piece_of(&key, pieces.len())]).insert(key, value);
        self.len += usize::from(earlier.is_none());
        earlier
    }

    /// Changes the value of a key, which starts as the default.
    pub fn update(&mut self, key: K, change: impl FnOnce(&mut V))
    where
        V: Default,
    {
        let mut value = self.insert(key.clone(), V::default()).unwrap_or_default();
        change(&mut value);
        self.insert(key, value);
    }
}

#[test]
fn a_copy_goes_its_own_way() {
    let (mut list, mut map) = (SharedVec::default(), SharedMap::default());
    let mut copies = Vec::new();
    for number in 0..1500 {
        copies.extend((number % 250 == 6).then(|| (number, list.clone(), map.clone())));
        list.push(number);
        map.insert(number, number);
    }
    (0..1500).for_each(|number| (list[number], _) = (0, map.insert(number, 0)));
    for (len, list, map) in copies {
        assert!(list.iter().copied().eq(0..len) && map.iter().count() == len);
        assert!(
            (0..1500).all(|number| map.get(&number).copied() == (number < len).then_some(number))
        );
        assert_eq!(list.last_while(|&it| it <= 256).copied(), Some(256.min(len - 1)));
    }
}
