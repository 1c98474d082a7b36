/* Copies lists of Python integers into flat arrays. cffi cannot reach into such objects, so this is a module of its
 * own. It takes only plain lists, tuples and integers, and so runs no Python code. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdint.h>

/* Returns -1 for anything but a list or a tuple. */
static Py_ssize_t length_of(PyObject *sequence) {
    if (PyList_CheckExact(sequence)) return PyList_Size(sequence);
    return PyTuple_CheckExact(sequence) ? PyTuple_Size(sequence) : -1;
}

static PyObject *item_of(PyObject *sequence, Py_ssize_t index) {
    return PyList_CheckExact(sequence) ? PyList_GetItem(sequence, index) : PyTuple_GetItem(sequence, index);
}

/* Returns 0 if some clause is no list or tuple, or there are too many literals. */
static int write_starts(PyObject *clauses, Py_ssize_t count, int32_t *starts) {
    starts[0] = 0;
    for (Py_ssize_t index = 0; index < count; index++) {
        const Py_ssize_t length = length_of(item_of(clauses, index));
        if (length < 0 || length > INT32_MAX - starts[index]) return 0;
        starts[index + 1] = starts[index] + (int32_t)length;
    }
    return 1;
}

/* Returns 0 if some literal is no integer of 32 bits. */
static int write_literals(PyObject *clauses, Py_ssize_t count, const int32_t *starts, int32_t *literals) {
    for (Py_ssize_t index = 0; index < count; index++) {
        PyObject *clause = item_of(clauses, index);
        for (int32_t at = starts[index]; at < starts[index + 1]; at++) {
            PyObject *item = item_of(clause, at - starts[index]);
            if (!PyLong_CheckExact(item)) return 0;
            int overflows;
            const long literal = PyLong_AsLongAndOverflow(item, &overflows);
            if (overflows || literal != (int32_t)literal) return 0;
            literals[at] = (int32_t)literal;
        }
    }
    return 1;
}

static PyObject *new_words(Py_ssize_t count) {
    return PyBytes_FromStringAndSize(NULL, count * (Py_ssize_t)sizeof(int32_t));
}

static int32_t *words_of(PyObject *bytes) { return (int32_t *)(void *)PyBytes_AsString(bytes); }

static PyObject *with_literals(PyObject *clauses, Py_ssize_t count, PyObject *starts) {
    PyObject *literals = new_words(words_of(starts)[count]);
    if (!literals) return NULL;
    const int is_plain = write_literals(clauses, count, words_of(starts), words_of(literals));
    PyObject *both = is_plain ? PyTuple_Pack(2, starts, literals) : Py_NewRef(Py_None);
    Py_DECREF(literals);
    return both;
}

static PyObject *flatten(PyObject *module, PyObject *clauses) {
    (void)module;
    const Py_ssize_t count = length_of(clauses);
    if (count < 0) return Py_NewRef(Py_None);
    PyObject *starts = new_words(count + 1);
    if (!starts) return NULL;
    const int is_plain = write_starts(clauses, count, words_of(starts));
    PyObject *both = is_plain ? with_literals(clauses, count, starts) : Py_NewRef(Py_None);
    Py_DECREF(starts);
    return both;
}

static PyMethodDef functions[] = {
    {"flatten", flatten, METH_O, "Return the bytes of the clauses' starts and of their literals, or else None."},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "pysat_sos._lists", .m_methods = functions};

PyMODINIT_FUNC PyInit__lists(void) { return PyModuleDef_Init(&definition); }
