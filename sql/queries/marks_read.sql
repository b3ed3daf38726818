FROM source_marks;
