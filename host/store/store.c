#include "store/store.h"

#include <errno.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

_Static_assert(sizeof(gs_sums) == 80 && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
               "the format of stored sums");

enum { APPLICATION_ID = 0x67737770 /* "gswp" */, PIECE_BYTES = 8 << 20, PATIENCE_MS = 20000 };

static const char SCHEMA[] =
    "CREATE TABLE results (key BLOB NOT NULL, realizations INTEGER NOT NULL, wanted INTEGER NOT "
    "NULL,"
    " checksum INTEGER NOT NULL, sums BLOB NOT NULL, PRIMARY KEY (key, realizations));"
    "CREATE TABLE blobs (key BLOB NOT NULL, piece INTEGER NOT NULL, size INTEGER NOT NULL,"
    " checksum INTEGER NOT NULL, bytes BLOB NOT NULL, PRIMARY KEY (key, piece));";

/* Each takes a key and a number; those that insert also take a number, a checksum and bytes. */
typedef enum {
    PROGRESS,
    LOAD,
    SAVE,
    DROP,
    KEEP,
    GET_BLOB,
    PUT_BLOB,
    JOIN_BLOB,
    DROP_BLOB,
    QUERIES
} query;

static const char *const SQL[QUERIES] = {
    [PROGRESS] = "SELECT max(realizations) FROM results WHERE key = ?1 AND realizations <= ?2",
    [LOAD] = "SELECT checksum, sums FROM results WHERE key = ?1 AND realizations = ?2",
    [SAVE] = "INSERT OR IGNORE INTO results VALUES (?1, ?2, ?3, ?4, ?5)",
    [DROP] = "DELETE FROM results WHERE key = ?1 AND realizations = ?2 AND NOT wanted",
    [KEEP] = "UPDATE results SET wanted = 1 WHERE key = ?1 AND realizations = ?2 AND NOT wanted",
    [GET_BLOB] = "SELECT checksum, bytes, size FROM blobs WHERE key = ?1 AND piece = ?2",
    [PUT_BLOB] = "INSERT OR REPLACE INTO blobs VALUES (?1, ?2, ?3, ?4, ?5)",
    /* Two shards may hold the same block of samples, filled to different lengths and padded with
     * zeros. The fuller one compares higher, and stays. */
    [JOIN_BLOB] =
        "INSERT OR REPLACE INTO blobs SELECT ?1, ?2, ?3, ?4, ?5 WHERE NOT EXISTS (SELECT 1 FROM "
        "blobs WHERE key = ?1 AND piece = ?2 AND size = ?3 AND size = length(bytes) AND bytes > "
        "?5)",
    [DROP_BLOB] = "DELETE FROM blobs WHERE key = ?1 AND piece >= ?2"};

struct gs_store {
    sqlite3 *db;
    sqlite3_stmt *statement[QUERIES];
    char path[];
};

static bool damaged(const gs_store *store, const char *how, gs_context *context) {
    return gs_fail(context,
                   "%s is damaged or is no gpusweep store (%s), and was left as it is; restore it "
                   "from a backup, or move it away to start afresh",
                   store->path, how);
}

static bool check(const gs_store *store, int code, gs_context *context) {
    if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE)
        return true;
    if (code == SQLITE_ERROR && !strstr(sqlite3_errmsg(store->db), "no such"))
        return gs_fail(context, "SQLite %s cannot use %s (%s); install a newer SQLite",
                       sqlite3_libversion(), store->path, sqlite3_errmsg(store->db));
    if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB || code == SQLITE_ERROR)
        return damaged(store, sqlite3_errmsg(store->db), context);
    return gs_fail(context, "cannot use %s: %s; %s, then run again: finished work is kept",
                   store->path, sqlite3_errstr(code),
                   code == SQLITE_BUSY
                       ? "close the program that holds it"
                       : "check the disk's free space and your right to write there");
}

static bool execute(const gs_store *store, const char *sql, gs_context *context) {
    return check(store, sqlite3_exec(store->db, sql, NULL, NULL, NULL), context);
}

/* A text counts as 0 if it is "ok". */
static bool ask(const gs_store *store, const char *sql, int64_t *answer, gs_context *context) {
    sqlite3_stmt *statement = NULL;
    const bool ok =
        check(store, sqlite3_prepare_v2(store->db, sql, -1, &statement, NULL), context) &&
        check(store, sqlite3_step(statement), context);
    const bool text = ok && sqlite3_column_type(statement, 0) == SQLITE_TEXT;
    *answer = text ? strcmp((const char *)sqlite3_column_text(statement, 0), "ok") != 0
              : ok ? sqlite3_column_int64(statement, 0)
                   : 0;
    sqlite3_finalize(statement);
    return ok;
}

bool gs_store_begin(gs_store *store, gs_context *context) {
    return !sqlite3_get_autocommit(store->db) || execute(store, "BEGIN", context);
}

bool gs_store_end(gs_store *store, bool ok, gs_context *context) {
    ok = ok && (sqlite3_get_autocommit(store->db) || execute(store, "COMMIT", context));
    if (!ok)
        sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL);
    return ok;
}

static bool create_tables(gs_store *store, gs_context *context) {
    char *stamp = sqlite3_mprintf("PRAGMA application_id = %d; PRAGMA user_version = %d",
                                  APPLICATION_ID, GS_STORE_FORMAT);
    /* With auto_vacuum the file shrinks again when a large checkpoint goes. */
    const bool ok =
        stamp ? execute(store, "PRAGMA page_size = 16384; PRAGMA auto_vacuum = FULL", context) &&
                    gs_store_begin(store, context) &&
                    gs_store_end(store,
                                 execute(store, SCHEMA, context) && execute(store, stamp, context),
                                 context)
              : gs_no_memory(context);
    sqlite3_free(stamp);
    return ok;
}

static bool inspect(gs_store *store, bool create, gs_context *context) {
    int64_t application = 0, format = 0, tables = 0, faults = 0;
    if (!ask(store, "PRAGMA application_id", &application, context) ||
        !ask(store, "PRAGMA user_version", &format, context) ||
        !ask(store, "SELECT count(*) FROM sqlite_master", &tables, context))
        return false;
    if (create && !application && !format && !tables)
        return create_tables(store, context);
    if (application != APPLICATION_ID || format < 1)
        return damaged(store, "it lacks the mark of one", context);
    if (format > GS_STORE_FORMAT)
        return gs_fail(
            context,
            "%s has format %lld, from a newer gpusweep than this one (format %d), and was left as "
            "it is; upgrade, or choose another folder with --out",
            store->path, (long long)format, GS_STORE_FORMAT);
    return ask(store, "PRAGMA quick_check(1)", &faults, context) &&
           (!faults || damaged(store, "SQLite's check fails", context));
}

/* Some cluster file systems refuse locks, which SQLite takes for a busy or a failing disk. */
static bool lacks_locks(const char *path, bool create) {
    const int file = open(path, O_RDONLY | O_CLOEXEC | (create ? O_CREAT : 0), 0666);
    struct flock lock = {.l_type = F_RDLCK, .l_len = 1};
    const bool refused =
        file >= 0 && fcntl(file, F_SETLK, &lock) != 0 && errno != EAGAIN && errno != EACCES;
    if (file >= 0)
        close(file);
    return refused;
}

gs_store *gs_store_open(const char *path, bool create, gs_context *context) {
    gs_store *store = calloc(1, sizeof *store + strlen(path) + 1);
    /* A relative path must not be taken for a "file:" address. */
    char *plain = sqlite3_mprintf("%s%s", *path == '/' ? "" : "./", path);
    bool ok = (store && plain) || gs_no_memory(context);
    if (ok) {
        const bool unlocked = lacks_locks(path, create);
        if (unlocked && create)
            gs_note(context,
                    "warning: the file system of %s has no locks; take care that only one gpusweep "
                    "uses that folder at a time",
                    path);
        memcpy(store->path, path, strlen(path) + 1);
        ok = check(store,
                   sqlite3_open_v2(plain, &store->db,
                                   SQLITE_OPEN_READWRITE | (create ? SQLITE_OPEN_CREATE : 0),
                                   unlocked ? "unix-none" : NULL),
                   context) &&
             check(store, sqlite3_busy_timeout(store->db, PATIENCE_MS), context) &&
             execute(store, "PRAGMA secure_delete = OFF", context) &&
             inspect(store, create, context);
    }
    for (int k = 0; ok && k < QUERIES; k++)
        ok = check(store, sqlite3_prepare_v2(store->db, SQL[k], -1, &store->statement[k], NULL),
                   context);
    sqlite3_free(plain);
    if (!ok)
        gs_store_close(store);
    return ok ? store : NULL;
}

void gs_store_close(gs_store *store) {
    for (int k = 0; store && k < QUERIES; k++)
        sqlite3_finalize(store->statement[k]);
    if (store)
        sqlite3_close(store->db);
    free(store);
}

static sqlite3_stmt *start(const gs_store *store, query which, gs_digest key, int64_t number) {
    sqlite3_stmt *statement = store->statement[which];
    sqlite3_bind_blob(statement, 1, &key, sizeof key, SQLITE_TRANSIENT);
    sqlite3_bind_int64(statement, 2, number);
    return statement;
}

static bool finish(const gs_store *store, sqlite3_stmt *statement, gs_context *context) {
    const bool ok = check(store, sqlite3_step(statement), context);
    sqlite3_reset(statement);
    return ok;
}

static bool insert(const gs_store *store, sqlite3_stmt *statement, int64_t number,
                   const void *bytes, size_t size, gs_context *context) {
    sqlite3_bind_int64(statement, 3, number);
    sqlite3_bind_int64(statement, 4, (int64_t)gs_hash(bytes, size));
    sqlite3_bind_blob64(statement, 5, bytes, size, SQLITE_STATIC);
    return finish(store, statement, context);
}

/* Copies the current row's bytes, if they are `size` long and match their checksum. */
static bool copy_intact(sqlite3_stmt *statement, void *to, size_t size) {
    const void *bytes = sqlite3_column_blob(statement, 1);
    return bytes && (size_t)sqlite3_column_bytes(statement, 1) == size &&
           (int64_t)gs_hash(memcpy(to, bytes, size), size) == sqlite3_column_int64(statement, 0);
}

bool gs_store_has_old(gs_store *store, bool *found, gs_context *context) {
    int64_t answer = 0;
    const bool ok = ask(
        store,
        "SELECT substr((SELECT min(key) FROM results), 1, 4) != CAST('" GS_KEY_MARK "' AS BLOB) OR "
        "substr((SELECT max(key) FROM results), 1, 4) != CAST('" GS_KEY_MARK "' AS BLOB)",
        &answer, context);
    *found = answer != 0;
    return ok;
}

bool gs_store_progress(gs_store *store, gs_digest key, int64_t wanted, int64_t *stored,
                       gs_context *context) {
    sqlite3_stmt *statement = start(store, PROGRESS, key, wanted);
    const bool ok = check(store, sqlite3_step(statement), context);
    *stored = ok ? GS_MAX(sqlite3_column_int64(statement, 0), 0) : 0;
    sqlite3_reset(statement);
    return ok;
}

/* A half that has no realizations is not stored. */
static void *stored_part(const gs_result *result, size_t *size) {
    const bool whole = result->realizations >= GS_BLOCK, open = result->realizations % GS_BLOCK;
    *size = (size_t)(whole + open) * result->bytes;
    return (char *)result->sums + (whole ? 0 : result->bytes);
}

bool gs_store_load(gs_store *store, const gs_result *result, gs_context *context) {
    memset(result->sums, 0, 2 * result->bytes);
    if (!result->realizations)
        return true;
    size_t size = 0;
    void *sums = stored_part(result, &size);
    sqlite3_stmt *statement = start(store, LOAD, result->key, result->realizations);
    const int code = sqlite3_step(statement);
    const bool ok = check(store, code, context) &&
                    ((code == SQLITE_ROW && copy_intact(statement, sums, size)) ||
                     damaged(store, "a result fails its checksum", context));
    sqlite3_reset(statement);
    return ok;
}

bool gs_store_save(gs_store *store, const gs_result *result, bool wanted, int64_t previous,
                   gs_context *context) {
    size_t size = 0;
    const void *sums = stored_part(result, &size);
    return (!previous || finish(store, start(store, DROP, result->key, previous), context)) &&
           insert(store, start(store, SAVE, result->key, result->realizations), wanted, sums, size,
                  context) &&
           (!wanted || sqlite3_changes(store->db) ||
            gs_store_keep(store, result->key, result->realizations, context));
}

bool gs_store_keep(gs_store *store, gs_digest key, int64_t realizations, gs_context *context) {
    return finish(store, start(store, KEEP, key, realizations), context);
}

bool gs_store_get_blob(gs_store *store, gs_digest key, void **bytes, size_t *size,
                       gs_context *context) {
    *bytes = NULL;
    *size = 0;
    bool ok = true, whole = true;
    for (size_t at = 0; ok && whole && (at == 0 || at < *size); at += PIECE_BYTES) {
        sqlite3_stmt *statement = start(store, GET_BLOB, key, (int64_t)(at / PIECE_BYTES));
        const int code = sqlite3_step(statement);
        ok = check(store, code, context);
        if (code == SQLITE_ROW && at == 0 && sqlite3_column_int64(statement, 2) > 0) {
            *size = (size_t)sqlite3_column_int64(statement, 2);
            *bytes = malloc(*size);
        }
        whole = code == SQLITE_ROW && *bytes &&
                copy_intact(statement, (char *)*bytes + at, GS_MIN(*size - at, PIECE_BYTES));
        sqlite3_reset(statement);
    }
    if (!whole) { /* whatever it held can be computed again */
        free(*bytes);
        *bytes = NULL;
        *size = 0;
    }
    return ok;
}

bool gs_store_put_blob(gs_store *store, gs_digest key, const void *bytes, size_t size,
                       gs_context *context) {
    bool ok = finish(store, start(store, DROP_BLOB, key, 0), context);
    for (size_t at = 0; ok && at < size; at += PIECE_BYTES)
        ok = insert(store, start(store, PUT_BLOB, key, (int64_t)(at / PIECE_BYTES)), (int64_t)size,
                    (const char *)bytes + at, GS_MIN(size - at, PIECE_BYTES), context);
    return ok;
}

bool gs_store_copy(gs_store *store, gs_store *from, gs_context *context) {
    static const struct {
        const char *rows;
        query insert;
    } tables[] = {{"SELECT * FROM results WHERE wanted", SAVE}, {"SELECT * FROM blobs", JOIN_BLOB}};
    bool ok = true;
    for (size_t k = 0; ok && k < GS_COUNT(tables); k++) {
        sqlite3_stmt *rows = NULL, *copy = store->statement[tables[k].insert];
        int code = sqlite3_prepare_v2(from->db, tables[k].rows, -1, &rows, NULL);
        while (ok && (code == SQLITE_OK || code == SQLITE_ROW) &&
               (code = sqlite3_step(rows)) == SQLITE_ROW) {
            for (int column = 0; column < sqlite3_column_count(rows); column++)
                sqlite3_bind_value(copy, column + 1, sqlite3_column_value(rows, column));
            ok = finish(store, copy, context);
        }
        ok = ok && check(from, code, context);
        sqlite3_finalize(rows);
    }
    return ok;
}
