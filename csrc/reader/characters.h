/* What both readers know of characters. Their text ends in a newline, which stops every scan. */
#ifndef SOS_CHARACTERS_H
#define SOS_CHARACTERS_H

enum { MOST_DIGITS = 19 }; /* which cannot overflow 64 bits */

static inline int is_digit(char character) { return character >= '0' && character <= '9'; }

static inline int is_blank(char character) { return character == ' ' || character == '\t'; }

static inline const char *after_blanks(const char *at) {
    while (is_blank(*at)) at++;
    return at;
}

#endif
