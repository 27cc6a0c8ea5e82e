// What this browser remembers, so that a reload loses nothing.

const PREFIX = "millplan.";

/** A small setting. */
export const recalled = (name) => JSON.parse(localStorage.getItem(PREFIX + name));
export const remember = (name, value) => localStorage.setItem(PREFIX + name, JSON.stringify(value));

// Books are too large for localStorage, and may hold the files that they were read from.
let database = null;

function books(mode) {
  database ??= new Promise((resolve, reject) => {
    const opening = indexedDB.open("millplan");
    opening.onupgradeneeded = () => opening.result.createObjectStore("books");
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error);
  });
  return database.then((opened) => opened.transaction("books", mode).objectStore("books"));
}

const done = (request) =>
  new Promise((resolve, reject) => {
    request.transaction.oncomplete = () => resolve(request.result);
    request.transaction.onabort = () => reject(request.transaction.error);
    request.transaction.commit();
  });

export const storedBook = async (modelPath) => done((await books("readonly")).get(modelPath));
export const storeBook = async (modelPath, book) =>
  done((await books("readwrite")).put(book, modelPath));
